import { fileTypeFromBuffer } from 'file-type';
import { MiB } from '../../shared/chunks.js';
import type { Files } from '../files/files.js';
import type { StoredFile } from '../files/verified-read.js';
import { collect } from '../support/bytes.js';

/** Most formats show in their first bytes. Those inside a zip, such as Word's, may need its first few entries. */
const SAMPLE_SIZE = MiB;

/** The media type that a file's bytes show. Text has no signature, and so is `application/octet-stream`. */
export async function contentTypeOf(files: Files, file: StoredFile): Promise<string> {
  const sample = await collect(files.read(file, 0, Math.min(file.size, SAMPLE_SIZE)));
  // The library throws on some malformed archives, and a sender may send anything.
  const found = await fileTypeFromBuffer(sample).catch(() => undefined);
  return found?.mime ?? 'application/octet-stream';
}
