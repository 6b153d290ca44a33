import type { Bytes } from '../support/bytes.js';

export interface Progress {
  /** A step begins, which has `totalBytes` to copy. */
  begin(step: string, totalBytes: number): void;
  advance(bytes: number): void;
}

export async function* reported(bytes: Bytes, progress: Progress): AsyncGenerator<Uint8Array> {
  for await (const piece of bytes) {
    progress.advance(piece.length);
    yield piece;
  }
}
