import mime from 'mime';
import { Refusal } from '../../shared/errors.js';
import { MAX_SEARCH_LENGTH } from '../../shared/labels.js';
import type { Field } from '../../shared/wire.js';
import { cleanPath, splitExtension } from '../files/paths.js';
import { mapInTurns } from '../support/slices.js';

/** Normalising sorts each run of marks in quadratic time. Unicode's stream-safe format ends a run after 30. */
const LONGEST_RUN = /[\p{M}\p{Grapheme_Extend}]{30}/gu;

function cleanLabel(typed: string): string {
  if (/^[\s.]*$/.test(typed))
    throw new Refusal('invalid_request', 'The name must not be empty.', { reason: 'empty_name' });
  return cleanPath(typed.trim().replace(/[/\\:]/g, '_'));
}

/** A name that ends in `.com` or `.org` is about a site, though both are extensions too. */
function namesType(extension: string): boolean {
  return mime.getType(extension) !== null && !/^\.(com|org)$/i.test(extension);
}

/** A single file's new name. It keeps its extension unless it is given another that names a type. */
export function fileLabel(typed: string, before: string): string {
  const [label, [, extension]] = [cleanLabel(typed), splitExtension(before)];
  const hasOne = label.toLowerCase().endsWith(extension.toLowerCase()) || namesType(splitExtension(label)[1]);
  return hasOne ? label : cleanPath(label + extension);
}

/** The new name of several files, to which a download adds `.zip`. */
export function zipLabel(typed: string): string {
  return cleanLabel(typed.trim().replace(/\.zip$/i, ''));
}

/** The form in which texts are searched, and in which a search must be spelled. */
export function searchable(text: string): string {
  return text
    .replace(LONGEST_RUN, '$&\u034f')
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\p{Cc}\p{Cs}]/gu, ' ');
}

export function searchWordsOf(text: string): string[] {
  if (text.length <= MAX_SEARCH_LENGTH) return searchable(text).match(/\S+/g) ?? [];
  const limit = MAX_SEARCH_LENGTH;
  throw new Refusal('invalid_request', `A search may have at most ${limit} characters.`, { limit });
}

/** One line for the label, then one for each file in order, then the fields. */
export async function searchTextOf(
  label: string,
  files: readonly { path: string }[],
  fields: readonly Field[],
): Promise<string> {
  const lines = [label, ...files.map(({ path }) => path), ...fields.map(([name, value]) => `${name}=${value}`)];
  return (await mapInTurns(lines, searchable)).join('\n');
}

export function relabelled(searchText: string, label: string): string {
  return searchable(label) + searchText.slice(searchText.indexOf('\n'));
}
