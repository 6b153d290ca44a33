import { ByteReader } from '../../../shared/bytes.js';
import { Refusal } from '../../../shared/errors.js';
import type { IncomingChunk } from '../../uploads/chunk-store.js';

/** The body of one request. */
export interface Piece {
  body: AsyncIterable<Uint8Array>;
  /** Where the client declared it. */
  length: number | undefined;
}

export interface Position {
  /** Of the next chunk. */
  number: number;
  offset: number;
}

interface PieceRules {
  chunkSize: number;
  /** Infinity while it is deferred. */
  size: number;
  /** Gets the end of each chunk before that counts as whole, and throws to refuse it. */
  admit(end: number): Promise<void>;
}

/**
 * Cuts the body of one request into chunks that end at multiples of the chunk size. When the connection breaks, the
 * bytes that came make a shorter chunk, and the failure is thrown after it.
 */
export async function* chunksOfPiece(
  body: AsyncIterable<Uint8Array>,
  from: Position,
  rules: PieceRules,
): AsyncGenerator<IncomingChunk> {
  const { chunkSize, size } = rules;
  let { number, offset } = from;
  let cut: Error | undefined;

  async function* untilCut(): AsyncGenerator<Uint8Array> {
    try {
      yield* body;
    } catch (error) {
      cut = error as Error;
    }
  }
  const reader = new ByteReader(untilCut());

  async function* nextChunk(): AsyncGenerator<Uint8Array> {
    for await (const bytes of reader.upTo(Math.min(chunkSize - (offset % chunkSize), size - offset))) {
      offset += bytes.length;
      yield bytes;
    }
    // The start of a longer file must not pass for a whole one.
    if (offset === size && !(await reader.atEnd())) throw beyondLength(size);
    await rules.admit(offset);
  }

  while (!(await reader.atEnd())) yield { number: number++, start: offset, body: nextChunk() };
  if (cut) throw cut;
}

export function beyondLength(size: number): Refusal {
  return new Refusal('request_too_large', `The body reaches past the Upload-Length of ${size} bytes.`, { limit: size });
}
