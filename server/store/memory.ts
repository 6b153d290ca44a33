import { MiB } from '../../shared/chunks.js';
import { collect, type Bytes } from '../support/bytes.js';
import { MissingBlob, type Store } from './store.js';

const PIECE_SIZE = 256 * 1024;

/** For tests: everything is gone when the service stops. */
export class MemoryStore implements Store {
  readonly chunkUnit = MiB;
  private readonly blobs = new Map<string, Buffer>();

  async write(key: string, bytes: Bytes): Promise<void> {
    this.blobs.set(key, await collect(bytes));
  }

  async writeMany(blobs: AsyncIterable<[string, Uint8Array]>): Promise<void> {
    for await (const [key, bytes] of blobs) await this.write(key, [bytes]);
  }

  async *read(key: string, start: number, end: number): AsyncGenerator<Uint8Array> {
    const wanted = this.blobs.get(key)?.subarray(start, end);
    if (!wanted) throw new MissingBlob(key);
    // Copies, since a host's hook may change what it reads.
    for (let at = 0; at < wanted.length; at += PIECE_SIZE) yield Buffer.from(wanted.subarray(at, at + PIECE_SIZE));
  }

  async remove(keys: readonly string[]): Promise<void> {
    for (const key of keys) this.blobs.delete(key);
  }

  async *list(): AsyncGenerator<{ key: string; size: number }> {
    for (const [key, blob] of this.blobs) yield { key, size: blob.length };
  }

  async freeSpace(): Promise<number> {
    return Infinity;
  }

  async ping(): Promise<void> {}

  async close(): Promise<void> {
    this.blobs.clear();
  }
}
