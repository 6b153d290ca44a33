// The parameters of a link. Of a repeated one the last counts, so that one added to a link overrides the link's own.
import { Refusal } from '../../../shared/errors.js';
import type { TransferRow } from '../../db/tables.js';
import { parseYesNo } from '../../transfers/create/soft-fields.js';
import type { Choice } from '../../transfers/download/selections.js';
import { IMAGE_SIZES, THUMBNAIL_SIZES, type ThumbnailSize } from '../../transfers/download/thumbnails/render.js';

export function lastOf(query: URLSearchParams, name: string): string | undefined {
  return query.getAll(name).at(-1);
}

export function isYes(query: URLSearchParams, name: string): boolean {
  return parseYesNo(lastOf(query, name)) ?? false;
}

/** `simple` is what holds where the query does not say. */
export function choiceOf(query: URLSearchParams, simple = false): Choice {
  const compress = isYes(query, 'compress') && !isPreview(query);
  // The page's address gives a lone file as itself, but its compressed zip has the description like any other.
  return compress ? { ...filesChosen(query, false), compress } : filesChosen(query, simple);
}

function filesChosen(query: URLSearchParams, simple: boolean): Choice {
  const [file, folder] = [lastOf(query, 'file'), lastOf(query, 'folder')];
  if (file !== undefined) {
    if (/^\d{1,9}$/.test(file)) return { form: Number(file) };
    throw new Refusal('invalid_request', '"file" must be the number of a file, counted from 0.');
  }
  if (query.has('select')) return { select: query.getAll('select').flatMap((ids) => ids.match(/[^,\s]+/g) ?? []) };
  if (folder !== undefined) return { folder };
  return { form: isSimple(query, simple || query.has('size')) ? 'simple' : 'full' };
}

export function isSimple(query: URLSearchParams, otherwise: boolean): boolean {
  return query.has('simple') || query.has('full') ? isYes(query, 'simple') && !isYes(query, 'full') : otherwise;
}

/** Whether the page's main button gives the files alone. A single file comes as itself unless its sender said no. */
export function isSimpleOnPage({ simple, fileCount }: TransferRow): boolean {
  return simple === null ? fileCount === 1 : simple === 1;
}

/** The query that asks for `choice`, with its question mark. */
export function searchFor(choice: Choice): string {
  const search = searchForFiles(choice);
  return choice.compress ? `${search}${search ? '&' : '?'}compress=y` : search;
}

function searchForFiles(choice: Choice): string {
  if ('select' in choice) return `?select=${choice.select.map(encodeURIComponent).join(',')}`;
  if ('folder' in choice) return `?${new URLSearchParams({ folder: choice.folder }).toString()}`;
  if (typeof choice.form === 'number') return `?file=${choice.form}`;
  return choice.form === 'simple' ? '?simple=y' : '';
}

function imageSizeOf(text: string): ThumbnailSize {
  const size = IMAGE_SIZES.find((known) => String(known) === text);
  if (size) return size;
  throw new Refusal('invalid_request', `"size" must be one of ${IMAGE_SIZES.join(', ')}.`);
}

export function isResized(query: URLSearchParams): boolean {
  return query.has('thumbnail') || query.has('size');
}

export function thumbnailSizeOf(query: URLSearchParams): ThumbnailSize | undefined {
  const pixels = lastOf(query, 'size');
  if (pixels !== undefined) return imageSizeOf(pixels);
  const size = lastOf(query, 'thumbnail');
  if (size === undefined || Object.hasOwn(THUMBNAIL_SIZES, size)) return size as ThumbnailSize | undefined;
  throw new Refusal('invalid_request', '"thumbnail" must be small or large.');
}

/** A preview or a thumbnail fills a page, and never counts as a download. */
export function isPreview(query: URLSearchParams): boolean {
  return isYes(query, 'preview') || isResized(query);
}
