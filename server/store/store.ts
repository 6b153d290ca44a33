import type { Bytes } from '../support/bytes.js';

/** A stored blob, with its bytes on their way through the service. */
export interface Segment {
  key: string;
  size: number;
  bytes: Bytes;
}

/** Keeps blobs under keys that the service makes. A blob is written once and never changed. */
export interface Store {
  /** Chunks of the chunk protocol are multiples of this. */
  readonly chunkUnit: number;
  /** Resolves once the blob would survive a power loss. After a failure, `remove` clears what is left. */
  write(key: string, bytes: Bytes): Promise<void>;
  /** The same for many small blobs, at less cost for each. */
  writeMany(blobs: AsyncIterable<[key: string, bytes: Uint8Array]>): Promise<void>;
  /** For a store that can copy by itself: see `writeJoined`. */
  join?(key: string, segments: AsyncIterable<Segment>, size: number | undefined): Promise<void>;
  /** The bytes from `start` up to but not including `end`, or fewer if the blob is shorter. Throws `MissingBlob`. */
  read(key: string, start: number, end: number): AsyncIterable<Uint8Array>;
  /** Keys that name nothing are ignored. `orphaned` says that a process may have died while it wrote them. */
  remove(keys: readonly string[], how?: { orphaned: boolean }): Promise<void>;
  list(): AsyncIterable<{ key: string; size: number }>;
  /** Infinity where the store has no known end. */
  freeSpace(): Promise<number>;
  /** Throws unless the store answers. */
  ping(): Promise<void>;
  close(): Promise<void>;
}

/** A short text beside the blobs, which names the database that they belong to. */
export interface IdentityFile {
  read(): Promise<string | undefined>;
  write(text: string): Promise<void>;
}

/** Writes a blob that is the segments one after the other, and reads each one's `bytes` to their end. */
export function writeJoined(store: Store, key: string, segments: AsyncIterable<Segment>, size?: number): Promise<void> {
  async function* joined(): AsyncGenerator<Uint8Array> {
    for await (const { bytes } of segments) yield* bytes;
  }
  return store.join ? store.join(key, segments, size) : store.write(key, joined());
}

export class MissingBlob extends Error {
  constructor(key: string) {
    super(`The store has no blob ${key}.`);
  }
}
