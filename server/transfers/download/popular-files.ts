import { MiB } from '../../../shared/chunks.js';
import type { Content } from '../../archive/stored-zip.js';
import { collect } from '../../support/bytes.js';
import { LruCache } from '../../support/lru-cache.js';

const MAX_FILE_SIZE = 64 * 1024;
const CAPACITY = 16 * MiB;
/** Most files are fetched once or twice, and must not push out those that an application's pages ask for all day. */
const READS_TO_BE_KEPT = 3;

/** A reader may be an application, which is free to change or detach the bytes that it is given. */
function copyOf(bytes: Buffer, start: number, end: number): Buffer {
  return Buffer.copyBytesFrom(bytes, start, end - start);
}

/** Small files that are read again and again stay in memory, verified, which spares the store. Stored files never change. */
export class PopularFiles {
  /** A file's bytes, or how often it has been read. */
  private readonly cache = new LruCache<Buffer | number>(CAPACITY, (known) =>
    typeof known === 'number' ? 0 : known.length,
  );

  contentOf(fileId: string, stored: Content): Content {
    if (stored.size > MAX_FILE_SIZE) return stored;
    return {
      size: stored.size,
      read: (start, end) => {
        const known = this.cache.get(fileId) ?? 0;
        if (typeof known !== 'number') return [copyOf(known, start, end)];
        if (known + 1 >= READS_TO_BE_KEPT) return this.load(fileId, stored, start, end);
        this.cache.set(fileId, known + 1);
        return stored.read(start, end);
      },
    };
  }

  private async *load(fileId: string, stored: Content, start: number, end: number): AsyncGenerator<Uint8Array> {
    const bytes = await collect(stored.read(0, stored.size));
    this.cache.set(fileId, bytes);
    yield copyOf(bytes, start, end);
  }
}
