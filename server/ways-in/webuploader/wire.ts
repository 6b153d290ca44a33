// What WebUploader 0.1.8 says about a file, among the fields of each request.
import { MAX_SMALL_CHUNKS, MiB } from '../../../shared/chunks.js';
import { Refusal } from '../../../shared/errors.js';
import type { Field } from '../../../shared/wire.js';
import { withoutToken } from '../../transfers/create/soft-fields.js';

const MAX_CHUNK_SIZE = 1024 * MiB;

const OWN_FIELDS = ['fileMd5', 'id', 'name', 'type', 'lastModifiedDate', 'size', 'chunks', 'chunk'];
/** Pages that have no `fileMd5` often name each visit or each file with one of these. */
const VISIT_FIELD = /^(g|u)?uid$/i;
/** Where a browser has no `File.lastModifiedDate`, WebUploader sends the time of choosing, as `toLocaleString` has it. */
const TIME_OF_CHOOSING = /^\p{Nd}{1,4}\p{Cf}?[./-][^T]*\s[^T]*\p{Nd}[:.]\p{Nd}{2}[:.]\p{Nd}{2}/u;

export interface Announcement {
  /** Empty where the page has no hooks, and will not ask for a merge. */
  fileMd5: string;
  name: string;
  /** Undefined only for a file that comes whole. */
  size: number | undefined;
  chunks: number;
  chunk: number;
  /** All that tells this file from another with the same `fileMd5`. */
  traits: unknown[];
  /** Whether the file would have the same traits after a reload of the page. */
  recognisable: boolean;
  /** The file's date, where the browser has given one. */
  modifiedAt: string | undefined;
  /** The page's own `formData`. */
  fields: Field[];
}

export type ChunkAnnouncement = Announcement & { size: number };

/** The last value counts, as WebUploader's own come after the query of the page's `server` URL. */
export function valueOf(fields: readonly Field[], name: string): string | undefined {
  return fields.findLast(([key]) => key === name)?.[1];
}

function countOf(fields: readonly Field[], name: string): number | undefined {
  const text = valueOf(fields, name);
  if (text === undefined) return undefined;
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new Refusal('invalid_request', `"${name}" must be a whole number, not "${text.slice(0, 50)}".`);
}

/** A page's variable that is not set yet arrives as text, such as "undefined". */
export function fileMd5Of(fields: readonly Field[]): string {
  const text = valueOf(fields, 'fileMd5')?.trim() ?? '';
  return /^(undefined|null)$/.test(text) ? '' : text.toLowerCase();
}

export function isChunk(fields: readonly Field[]): boolean {
  return valueOf(fields, 'chunks') !== undefined && valueOf(fields, 'chunk') !== undefined;
}

/** In a plain form, `name`, `size` and the like are the sender's data. */
export function isFromWebUploader(fields: readonly Field[]): boolean {
  return isChunk(fields) || fileMd5Of(fields) !== '' || /^WU_FILE_\d+$/.test(valueOf(fields, 'id') ?? '');
}

/** A `Date` as text, or the milliseconds that a page has put in its place. */
function readDate(text: string): string | undefined {
  const date = new Date(/^\d+$/.test(text) ? Number(text) : text);
  return date.getTime() > 0 && date.getUTCFullYear() <= 9999 ? date.toISOString() : undefined;
}

export function readAnnouncement(fields: readonly Field[], filename = ''): Announcement {
  const [size, chunks = 1, chunk] = ['size', 'chunks', 'chunk'].map((name) => countOf(fields, name));
  if (size === undefined && (chunks > 1 || chunk !== undefined)) {
    throw new Refusal('invalid_request', 'A chunk needs "size", the size of its whole file, before its bytes.');
  }
  if (chunks > MAX_SMALL_CHUNKS) {
    const detail = `A file may have at most ${MAX_SMALL_CHUNKS} chunks, not ${chunks}. Raise chunkSize.`;
    throw new Refusal('invalid_chunk', detail, { limit: MAX_SMALL_CHUNKS });
  }
  if ((chunk ?? (chunks === 1 ? 0 : chunks)) >= chunks) {
    throw new Refusal('invalid_chunk', `"chunk" counts from 0, and must be below "chunks", which is ${chunks}.`);
  }
  const fileMd5 = fileMd5Of(fields);
  const name = valueOf(fields, 'name') || filename;
  const date = valueOf(fields, 'lastModifiedDate') ?? '';
  const own = withoutToken(fields).filter(([key]) => !OWN_FIELDS.includes(key));
  // Ids are counted anew after a reload, so they would keep a page with hooks from resuming.
  const visit = fileMd5 ? [] : [valueOf(fields, 'id'), own.filter(([key]) => VISIT_FIELD.test(key))];
  const traits = [name, size, valueOf(fields, 'type'), date, chunks, ...visit];
  const recognisable = !TIME_OF_CHOOSING.test(date.slice(0, 100));
  const modifiedAt = recognisable ? readDate(date) : undefined;
  return { fileMd5, name, size, chunks, chunk: chunk ?? 0, traits, recognisable, modifiedAt, fields: own };
}

/** No chunk of this file can be longer. */
export function longestChunk({ size, chunks }: ChunkAnnouncement): number {
  return Math.min(MAX_CHUNK_SIZE, Math.ceil(size / (chunks - 1)));
}

/** The page's `chunkSize` is never sent, but follows from the length of any one chunk. */
export function chunkSizeOf(file: ChunkAnnouncement, length: number): number {
  const { size, chunks, chunk } = file;
  const chunkSize = chunk < chunks - 1 ? length : (size - length) / (chunks - 1);
  const fits = length > 0 && length <= chunkSize && Math.ceil(size / chunkSize) === chunks;
  if (fits && Number.isInteger(chunkSize) && chunkSize <= MAX_CHUNK_SIZE) return chunkSize;
  throw misfit(file);
}

export function misfit({ name, size, chunks, chunk }: ChunkAnnouncement): Refusal {
  return new Refusal(
    'invalid_chunk',
    `The length of chunk ${chunk} of "${name}" does not fit ${size} bytes in ${chunks} chunks. chunkSize must be a whole number of bytes, 1 GiB at most.`,
  );
}
