import { createHash } from 'node:crypto';
import { Refusal } from '../../shared/errors.js';

const MAX_LOOSE_PIECES = 256;

export type Bytes = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/** Cuts one stream into consecutive parts without copying. Each part must be read to its end before the next. */
export class ByteReader {
  private readonly source: AsyncIterator<Uint8Array>;
  private rest: Uint8Array = new Uint8Array(0);

  constructor(source: AsyncIterable<Uint8Array>) {
    this.source = source[Symbol.asyncIterator]();
  }

  async atEnd(): Promise<boolean> {
    while (this.rest.length === 0) {
      const next = await this.source.next();
      if (next.done) return true;
      this.rest = next.value;
    }
    return false;
  }

  /** The next `length` bytes, or fewer where the stream ends. */
  async *upTo(length: number): AsyncGenerator<Uint8Array> {
    for (let left = length; left > 0 && !(await this.atEnd());) {
      const piece = this.take(left);
      left -= piece.length;
      yield piece;
    }
  }

  /** The next `length` bytes. `what` names them in the refusal of a stream that ends first. */
  async *exactly(length: number, what: string): AsyncGenerator<Uint8Array> {
    for (let left = length; left > 0;) {
      if (await this.atEnd()) {
        throw new Refusal('incomplete_body', `The body ends after ${length - left} of the ${length} bytes of ${what}.`);
      }
      const piece = this.take(left);
      left -= piece.length;
      yield piece;
    }
  }

  /** The bytes up to and including the next line feed, or all that are left. */
  async *line(): AsyncGenerator<Uint8Array> {
    for (let end = -1; end < 0 && !(await this.atEnd());) {
      end = this.rest.indexOf(0x0a);
      yield this.take(end < 0 ? Infinity : end + 1);
    }
  }

  private take(length: number): Uint8Array {
    const piece = this.rest.subarray(0, length);
    this.rest = this.rest.subarray(piece.length);
    return piece;
  }
}

export async function collect(source: Bytes): Promise<Buffer> {
  const pieces: Uint8Array[] = [];
  for await (const group of inGroups(source, Infinity)) pieces.push(...group);
  return Buffer.concat(pieces);
}

/** Groups small pieces into lists of at least `size` bytes, so that each list costs one system call. */
export async function* inGroups(source: Bytes, size: number | (() => number)): AsyncGenerator<Uint8Array[]> {
  let group: Uint8Array[] = [];
  let [length, joined] = [0, 0];
  for await (const piece of source) {
    // Joins runs of tiny pieces. Each Buffer has about 100 bytes of overhead, and a client can send one byte at a time.
    if (group.push(piece) - joined === MAX_LOOSE_PIECES) group.push(Buffer.concat(group.splice(joined++)));
    if ((length += piece.length) < (typeof size === 'number' ? size : size())) continue;
    yield group;
    [group, length, joined] = [[], 0, 0];
  }
  if (length > 0) yield group;
}

async function sha256Of(bytes: Bytes): Promise<string> {
  const hash = createHash('sha256');
  for await (const piece of bytes) hash.update(piece);
  return hash.digest('hex');
}

/** Compares by SHA-256. With CRCs, a wrong chunk that collides with the right one could never be replaced by it. */
export async function sameBytes(a: Bytes, b: Bytes): Promise<boolean> {
  return (await sha256Of(a)) === (await sha256Of(b));
}
