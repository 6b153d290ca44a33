import type { Bytes } from './age/pieces.js';

export function toHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

export function fromHex(hex: string): Bytes {
  return Uint8Array.from(hex.match(/../g) ?? [], (pair) => parseInt(pair, 16));
}

export async function sha256(bytes: Bytes): Promise<string> {
  return toHex(new Uint8Array(await crypto.subtle.digest('SHA-256', bytes)));
}

/** The `keyDigest` of a file request that is encrypted to this public key. */
export function digestOfKey(recipient: string): Promise<string> {
  return sha256(new TextEncoder().encode(recipient));
}

export function concat(parts: readonly Uint8Array[]): Bytes {
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let filled = 0;
  for (const part of parts) {
    whole.set(part, filled);
    filled += part.length;
  }
  return whole;
}

/** Safari cannot iterate over a stream. */
export async function* chunksOf<Chunk>(stream: ReadableStream<Chunk>): AsyncGenerator<Chunk, void> {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    reader.cancel().catch(() => undefined);
  }
}

/** Reads exact lengths from chunks of any size. */
export class ByteReader {
  readonly #chunks: AsyncIterator<Uint8Array, unknown>;
  #rest: Uint8Array = new Uint8Array(0);

  constructor(chunks: AsyncIterable<Uint8Array>) {
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  async isAtEnd(): Promise<boolean> {
    while (this.#rest.length === 0) {
      const next = await this.#chunks.next();
      if (next.done) return true;
      this.#rest = next.value;
    }
    return false;
  }

  /** The next `length` bytes as they arrive, or fewer at the end. */
  async *stream(length: number): AsyncGenerator<Uint8Array, void> {
    while (length > 0 && !(await this.isAtEnd())) {
      const part = this.#rest.subarray(0, length);
      this.#rest = this.#rest.subarray(part.length);
      length -= part.length;
      yield part;
    }
  }

  /** The next `length` bytes, or fewer at the end. */
  async read(length: number): Promise<Bytes> {
    const parts = [];
    for await (const part of this.stream(length)) parts.push(part);
    return concat(parts);
  }

  /** Up to and including the next line feed, and no more than `limit` bytes. */
  async readLine(limit: number): Promise<Bytes> {
    const parts = [];
    while (limit > 0 && parts.at(-1)?.at(-1) !== 0x0a && !(await this.isAtEnd())) {
      const part = await this.read(Math.min(limit, this.#rest.indexOf(0x0a) + 1 || this.#rest.length));
      parts.push(part);
      limit -= part.length;
    }
    return concat(parts);
  }

  async close(): Promise<void> {
    await this.#chunks.return?.();
  }
}
