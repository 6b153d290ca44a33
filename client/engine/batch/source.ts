// Reading the sender's file, and the errors of one that does not stay the same.
import type { Entry } from './files.js';
import { UploadError } from '../errors.js';

/** How often a file may arrive different from its checksums before it fails. */
export const MAX_MISMATCHES = 3;

export function sourceChanged({ path }: Entry): UploadError {
  return new UploadError('source_changed', `${path} was changed or deleted, or cannot be read. Choose it again.`);
}

export function sourceGone({ path }: Entry): UploadError {
  return new UploadError('source_changed', `${path} is no longer on the server. Choose it again.`);
}

export function keepsDiffering({ path }: Entry): UploadError {
  const message = `${path} keeps arriving with other bytes: it is being edited, or the network damages it.`;
  return new UploadError('checksum_mismatch', message);
}

export async function readSource(entry: Entry, start = 0, end = entry.size): Promise<Uint8Array<ArrayBuffer>> {
  const isWhole = start === 0 && end === entry.size;
  const bytes = await (isWhole ? entry.blob : entry.blob.slice(start, end)).arrayBuffer().catch(() => undefined);
  if (bytes?.byteLength !== end - start) throw sourceChanged(entry);
  return new Uint8Array(bytes);
}

/** Throws if the file was edited or deleted since it was chosen. A browser notices that only when it opens the file. */
export async function checkSource(entry: Entry): Promise<void> {
  await readSource(entry, Math.max(0, entry.size - 1));
}
