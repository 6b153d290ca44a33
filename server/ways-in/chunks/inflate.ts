import { pipeline, Readable } from 'node:stream';
import { createInflate } from 'node:zlib';
import { Refusal } from '../../../shared/errors.js';
import { messageOf } from '../../support/system-errors.js';

const PIECE_SIZE = 128 * 1024;

/** The sender's own compressor does not make such a body, so it was damaged on its way and is worth sending again. */
function damaged(fault: string, cause?: unknown): Refusal {
  return new Refusal('checksum_mismatch', `The compressed body ${fault}. Send it again.`, {}, { cause });
}

/** Deflate can go on for ever without giving a byte. No compressor adds nearly as much as is allowed here. */
async function* bounded(compressed: AsyncIterable<Uint8Array>, inflatedLength: number): AsyncGenerator<Uint8Array> {
  let allowance = 1.25 * inflatedLength + 1024;
  for await (const piece of compressed) {
    allowance -= piece.length;
    if (allowance < 0) throw damaged(`is far longer than the ${inflatedLength} bytes that it should hold`);
    yield piece;
  }
}

/** Inflates a zlib stream as it is read. Refuses as soon as it passes `length`, and when it ends short of it. */
export async function* inflated(compressed: AsyncIterable<Uint8Array>, length: number): AsyncGenerator<Uint8Array> {
  const source = Readable.from(bounded(compressed, length), { objectMode: false });
  // Any error reaches the loop below, through the last stream.
  const pieces: AsyncIterable<Uint8Array> = pipeline(source, createInflate({ chunkSize: PIECE_SIZE }), () => undefined);
  let seen = 0;
  try {
    for await (const piece of pieces) {
      seen += piece.length;
      if (seen > length) throw damaged(`holds more than the ${length} bytes that were announced`);
      yield piece;
    }
  } catch (error) {
    throw error instanceof Refusal ? error : damaged(`cannot be inflated (${messageOf(error)})`, error);
  }
  if (seen < length) throw damaged(`holds ${seen} bytes, not the ${length} that were announced`);
}
