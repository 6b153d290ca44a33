// Ways to read the bytes of an archive, none of which writes to a disk.
import { pipeline, Readable, type Transform } from 'node:stream';
import { MiB } from '../../../shared/chunks.js';
import { collect, type Bytes } from '../../support/bytes.js';

const WINDOW_SIZE = MiB;
const KEPT_WINDOWS = 3;
/** Looking at the start of an entry then decompresses little more than that. */
const PIECE_SIZE = 16 * 1024;

export interface Seekable {
  size: number;
  /** From `start` up to but not including `end`. */
  read: (start: number, end: number) => Bytes;
}

export function inMemory(bytes: Buffer): Seekable {
  return { size: bytes.length, read: (start, end) => [bytes.subarray(start, end)] };
}

/** A zip takes several tiny reads for each entry, and a stored file verifies a whole block for each read. */
export function buffered({ size, read }: Seekable): Seekable {
  const windows = new Map<number, Buffer>();
  async function windowAt(start: number): Promise<Buffer> {
    const window = windows.get(start) ?? (await collect(read(start, Math.min(size, start + WINDOW_SIZE))));
    windows.delete(start);
    windows.set(start, window);
    if (windows.size > KEPT_WINDOWS) windows.delete(windows.keys().next().value ?? start);
    return window;
  }
  return {
    size,
    async *read(start, end) {
      for (let at = start; at < Math.min(end, size);) {
        const offset = at % WINDOW_SIZE;
        const piece = (await windowAt(at - offset)).subarray(offset, offset + Math.min(end - at, PIECE_SIZE));
        at += piece.length;
        yield piece;
      }
    },
  };
}

/** An error of either side reaches whoever reads the result. */
export function through(bytes: Bytes, decompressor: Transform): AsyncIterable<Uint8Array> {
  return pipeline(Readable.from(bytes, { objectMode: false }), decompressor, () => undefined);
}

/** Gives `use` the first `size` bytes or more, and then all the bytes, without reading any twice. */
export async function withHead<T>(
  bytes: Bytes,
  size: number,
  use: (head: Buffer, whole: AsyncIterable<Uint8Array>) => Promise<T>,
): Promise<T> {
  const source = (async function* (): AsyncGenerator<Uint8Array> {
    yield* bytes;
  })();
  const first: Uint8Array[] = [];
  let length = 0;
  async function* whole(): AsyncGenerator<Uint8Array> {
    yield* first;
    yield* source;
  }
  try {
    while (length < size) {
      const next = await source.next();
      if (next.done) break;
      first.push(next.value);
      length += next.value.length;
    }
    return await use(Buffer.concat(first, Math.min(size, length)), whole());
  } finally {
    await source.return(undefined);
  }
}
