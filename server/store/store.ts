import type { Bytes } from '../support/bytes.js';

/** Keeps blobs under keys that the service makes. A blob is written once and never changed. */
export interface Store {
  /** Chunks of the chunk protocol are multiples of this. */
  readonly chunkUnit: number;
  /** Resolves once the blob would survive a power loss. After a failure, `remove` clears what is left. */
  write(key: string, bytes: Bytes): Promise<void>;
  /** The same for many small blobs, at less cost for each. */
  writeMany(blobs: AsyncIterable<[key: string, bytes: Uint8Array]>): Promise<void>;
  /** The bytes from `start` up to but not including `end`, or fewer if the blob is shorter. Throws `MissingBlob`. */
  read(key: string, start: number, end: number): AsyncIterable<Uint8Array>;
  /** Keys that name nothing are ignored. */
  remove(keys: readonly string[]): Promise<void>;
  list(): AsyncIterable<{ key: string; size: number }>;
  /** Infinity where the store has no known end. */
  freeSpace(): Promise<number>;
  close(): Promise<void>;
}

export class MissingBlob extends Error {
  constructor(key: string) {
    super(`The store has no blob ${key}.`);
  }
}
