import { Refusal } from './errors.js';

export function concat(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let filled = 0;
  for (const part of parts) {
    whole.set(part, filled);
    filled += part.length;
  }
  return whole;
}

async function join(source: AsyncIterable<Uint8Array>): Promise<Uint8Array<ArrayBuffer>> {
  const pieces = [];
  for await (const piece of source) pieces.push(piece);
  return concat(pieces);
}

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

  /** The bytes up to and including the next line feed, or all that are left, but no more than `limit`. */
  async *line(limit = Infinity): AsyncGenerator<Uint8Array> {
    for (let end = -1; end < 0 && limit > 0 && !(await this.atEnd());) {
      end = this.rest.indexOf(0x0a);
      const piece = this.take(Math.min(limit, end < 0 ? Infinity : end + 1));
      limit -= piece.length;
      yield piece;
    }
  }

  /** Like `upTo`, but copied into one array. */
  read(length: number): Promise<Uint8Array<ArrayBuffer>> {
    return join(this.upTo(length));
  }

  /** Like `line`, but copied into one array. */
  readLine(limit: number): Promise<Uint8Array<ArrayBuffer>> {
    return join(this.line(limit));
  }

  async close(): Promise<void> {
    await this.source.return?.();
  }

  private take(length: number): Uint8Array {
    const piece = this.rest.subarray(0, length);
    this.rest = this.rest.subarray(piece.length);
    return piece;
  }
}
