import { crc32 } from 'node:zlib';
import { Refusal } from '../../shared/errors.js';
import type { Queries } from '../db/database.js';
import type { UploadRow } from '../db/tables.js';
import type { StoredFile } from '../files/verified-read.js';
import type { Bytes } from '../support/bytes.js';

export interface Chunk {
  number: number;
  start: number;
  size: number;
  crc32: number;
}

export interface IncomingChunk {
  number: number;
  start: number;
  /** The chunk is whole when this ends, so it must throw when its source is cut short. One with no bytes is ignored. */
  body: Bytes;
  /** With this, `body` may also end early. The store then does not hold the chunk, but hands over what has arrived. */
  salvage?: Salvage;
}

/** Takes the start of a chunk that did not arrive whole, in whichever form the store has it. */
export interface Salvage {
  fullSize: number;
  keepBytes(bytes: Bytes): Promise<void>;
  /** For a blob that the journal is tracking. */
  keepBlob(arrived: Chunk & { blobKey: string }): Promise<void>;
}

/**
 * What happens when a chunk is already held. With `replace`, a whole and different one of the same place and size takes
 * over. With `append`, where the sender chooses each chunk's size, the request ends with `upload_conflict`.
 */
export type WriteMode = 'replace' | 'append';

/** The decisions of a merge. A check throws to refuse, and the upload then stays as it is. */
export interface MergeSteps {
  /** Gets the held chunks in order, and lets them pass only if they make up the whole file. */
  checkChunks(chunks: readonly Chunk[]): void;
  checkMd5(md5: string): void;
  /** Runs in the transaction that ends the upload, which holds the owner's lock. */
  record(trx: Queries, file: StoredFile): Promise<void>;
}

/** The upload was merged or discarded by another request. */
export class UploadClosed extends Error {
  constructor() {
    super('The upload has ended.');
  }
}

/** The chunk's size and CRC-32 are final once `bytes` has been read to its end. */
export function measured({ number, start, body }: IncomingChunk): { chunk: Chunk; bytes: AsyncIterable<Uint8Array> } {
  const chunk = { number, start, size: 0, crc32: 0 };
  async function* bytes(): AsyncGenerator<Uint8Array> {
    for await (const piece of body) {
      chunk.size += piece.length;
      if (piece.length > 0) chunk.crc32 = crc32(piece, chunk.crc32);
      yield piece;
    }
  }
  return { chunk, bytes: bytes() };
}

/** Where to hand over the bytes that `arrived`, if they are less than the whole chunk. */
export function salvageFor({ salvage }: IncomingChunk, arrived: Chunk): Salvage | undefined {
  return salvage && arrived.size < salvage.fullSize ? salvage : undefined;
}

export function serviceStopping(): Refusal {
  return new Refusal('unavailable', 'The service is stopping. Try again in a moment.');
}

export function overtaken(start: number): Refusal {
  return new Refusal(
    'upload_conflict',
    `Another request has delivered the bytes at offset ${start}. Ask what is held.`,
  );
}

/** Refuses unless `chunk` may take the place of the `held` one with its number. */
export function checkReplacement(held: Chunk, chunk: Chunk, mode: WriteMode): void {
  if (mode === 'append') throw overtaken(chunk.start);
  if (held.start === chunk.start && held.size === chunk.size) return;
  throw new Refusal('invalid_chunk', `Chunk ${chunk.number} has ${chunk.size} bytes, but had ${held.size} before.`);
}

/** Holds the chunks of unfinished uploads, and turns them into a blob. Any method may throw `UploadClosed`. */
export interface ChunkStore {
  /** The chunks that are durable, in order. */
  held(upload: UploadRow): Promise<Chunk[]>;
  /** Resolves when all the chunks are durable. When it throws, those that arrived whole are kept all the same. */
  receive(upload: UploadRow, chunks: AsyncIterable<IncomingChunk>, mode: WriteMode): Promise<void>;
  /** Nothing can change the bytes between the checks and the record. */
  merge(upload: UploadRow, steps: MergeSteps): Promise<StoredFile>;
  /** Runs `close` in a transaction that holds the owner's lock, and then frees the chunks. */
  remove(upload: UploadRow, close: (trx: Queries) => Promise<void>): Promise<void>;
  /** Whether a request to this process is using the upload now. */
  isBusy(upload: UploadRow): boolean;
  /** Called with each sweep, to let go of what idle uploads hold in memory. */
  tidy(): Promise<void>;
  close(): Promise<void>;
}
