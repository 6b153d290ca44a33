// One file of a batch: the engine's record of it, the bytes that are uploaded for it, and the errors of reading them.
import { UploadError } from '../errors.js';
import type { Digest, HashProgress, Watch } from '../hashing/digest.js';
import { isBlob, type Part } from '../platform/parts.js';
import type { BatchFile, FileState } from '../types.js';

/** How often a file may arrive different from its checksums, or be restarted after an edit, before it fails. */
export const MAX_MISMATCHES = 3;

/** The bytes that the server stores for a file: its own, or its ciphertext. */
export interface Payload {
  readonly size: number;
  /** What the server is told in place of the file's path. */
  readonly name?: string;
  /** Set once a read has found the file edited, so that the upload has to start again with a new payload. */
  readonly isOutdated?: boolean;
  /** `sender` reads go into a request's body. A `peek` is a sample or a check, and may be anywhere in the file. */
  read(start: number, end: number, reader: 'sender' | 'peek'): Promise<Part>;
  hash(chunkSize: number, watch: Watch): Promise<Digest>;
  /** Reports how many bytes have been sent, including those that the server already had. */
  senderReached?(position: number): void;
  /** Frees what is cached in memory. The payload can still be read afterwards. */
  release?(): void;
}

/** What a file occupies on the server: an unfinished upload, or a stored file. */
export interface ServerIds {
  uploadId?: string;
  serverId?: string;
}

/** A file as the caller added it. */
export interface AddedFile extends BatchFile {
  readonly index: number;
  /** In ISO 8601. */
  readonly modifiedAt?: string;
  readonly executable?: boolean;
  /** The `fileId` that was given to `addStored`. Such a file may have no bytes to send. */
  readonly storedAs?: string;
}

/** A file of a batch, with what only the engine may see. */
export interface Entry extends AddedFile, ServerIds {
  path: string;
  sent: number;
  reused?: number;
  state: FileState;
  error: UploadError | undefined;
  fileId?: string;
  paused?: boolean;
  payload: Payload;
  /** Like `sent`, but counted in bytes of the payload. */
  payloadSent: number;
  /** Whether it counts toward the server's limits. */
  admitted?: boolean;
  /** How often the server has found it different from its checksums. */
  mismatches: number;
  /** How often its payload has been replaced because the file was edited. */
  restarts: number;
  /** Whether one of the scheduler's tasks has it. A task that was interrupted takes a moment to end. */
  inTask?: boolean;
  /** The sample hash that identifies its upload, if that was started while the limits were being fetched. */
  sample?: Promise<Digest>;
  /** The hash of the whole payload, which continues during a pause. */
  hashing?: { chunkSize: number; digest: Promise<Digest>; stop?: AbortController; progress?: HashProgress };
}

export const serverNameOf = ({ payload, path }: Entry): string => payload.name ?? path;

export const isUnderWay = ({ state }: Entry): boolean => state === 'sending' || state === 'verifying';

export function sourceChanged({ path }: AddedFile): UploadError {
  const message = `${path} was changed or deleted, or cannot be read. Choose it again.`;
  return new UploadError('source_changed', message, { path });
}

export function sourceGone({ path }: AddedFile): UploadError {
  return new UploadError('source_changed', `${path} is no longer on the server. Choose it again.`, {
    path,
    gone: true,
  });
}

export function keepsDiffering({ path }: AddedFile): UploadError {
  const message = `${path} keeps arriving with other bytes: it is being edited, or the network damages it.`;
  return new UploadError('checksum_mismatch', message, { path });
}

/** Reads the payload into memory, from `start` to its end. */
export async function readPayload(entry: Entry, start = 0): Promise<Uint8Array<ArrayBuffer>> {
  const { payload } = entry;
  const bytes = await payload
    .read(start, payload.size, 'peek')
    .then(async (part) => (isBlob(part) ? new Uint8Array(await part.arrayBuffer()) : part))
    .catch(() => undefined);
  if (bytes?.length !== payload.size - start) throw sourceChanged(entry);
  return bytes;
}

/** Throws if the file was edited or deleted since it was chosen. A browser notices that only when it opens the file. */
export async function checkSource(entry: Entry): Promise<void> {
  await readPayload(entry, Math.max(0, entry.payload.size - 1));
}
