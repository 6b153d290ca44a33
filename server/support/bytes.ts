import { createHash } from 'node:crypto';
import { Refusal } from '../../shared/errors.js';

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

  /** The bytes before the next line feed, or undefined when none comes within `maxLength`. */
  async line(maxLength: number): Promise<Buffer | undefined> {
    const pieces: Uint8Array[] = [];
    for (let left = maxLength; left > 0 && !(await this.atEnd());) {
      const end = this.rest.indexOf(0x0a);
      const piece = this.take(Math.min(left, end < 0 ? Infinity : end + 1));
      pieces.push(piece);
      if (piece.at(-1) === 0x0a) return Buffer.concat(pieces).subarray(0, -1);
      left -= piece.length;
    }
    return undefined;
  }

  private take(length: number): Uint8Array {
    const piece = this.rest.subarray(0, length);
    this.rest = this.rest.subarray(piece.length);
    return piece;
  }
}

export async function collect(source: Bytes): Promise<Buffer> {
  const pieces: Uint8Array[] = [];
  for await (const piece of source) pieces.push(piece);
  return Buffer.concat(pieces);
}

/** Groups small pieces into lists of at least `size` bytes, so that each list costs one system call. */
export async function* inGroups(source: Bytes, size: number): AsyncGenerator<Uint8Array[]> {
  let group: Uint8Array[] = [];
  let length = 0;
  for await (const piece of source) {
    group.push(piece);
    if ((length += piece.length) < size) continue;
    yield group;
    [group, length] = [[], 0];
  }
  if (length > 0) yield group;
}

async function sha256Of(bytes: Bytes): Promise<string> {
  const hash = createHash('sha256');
  for await (const piece of bytes) hash.update(piece);
  return hash.digest('hex');
}

/** Equal CRCs are not enough: if a chunk with the same CRC could not replace a wrong one, no merge would ever succeed. */
export async function sameBytes(a: Bytes, b: Bytes): Promise<boolean> {
  return (await sha256Of(a)) === (await sha256Of(b));
}
