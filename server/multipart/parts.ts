import { splitParts, type PartHead } from './splitter.js';

export interface RawPart extends PartHead {
  content: AsyncIterable<Buffer>;
}

/**
 * Yields the parts of one level of a multipart body. A part's content ends only after the boundary that follows it has
 * been validated, so that a truncated part is never taken for a whole one. Unread content is skipped.
 */
export async function* readParts(
  body: AsyncIterable<Buffer>,
  boundary: string | undefined,
  maxHeaderSize: number,
): AsyncGenerator<RawPart, void> {
  const pieces = splitParts(body, boundary, maxHeaderSize);
  // A failure stays in this promise, so it reaches both the reader of the content and the reader of the parts.
  let upcoming: Promise<IteratorResult<PartHead | Buffer, void>> | undefined;
  const peek = async (): Promise<PartHead | Buffer | void> => (await (upcoming ??= pieces.next())).value;
  let current: PartHead | undefined;

  async function* contentOf(head: PartHead): AsyncGenerator<Buffer> {
    for (;;) {
      const piece = current === head ? await peek() : undefined;
      if (current !== head) throw new Error('A part must be read before the next one is asked for.');
      if (!Buffer.isBuffer(piece)) return;
      upcoming = undefined;
      yield piece;
    }
  }

  for (let piece = await peek(); piece; piece = await peek()) {
    upcoming = undefined;
    if (Buffer.isBuffer(piece)) continue;
    current = piece;
    yield { ...piece, content: contentOf(piece) };
    current = undefined;
  }
}

/** The same content, or undefined when it has no bytes. */
export async function unlessEmpty(content: AsyncIterable<Buffer>): Promise<AsyncIterable<Buffer> | undefined> {
  const iterator = content[Symbol.asyncIterator]();
  const first = await iterator.next();
  if (first.done) return undefined;
  return prepend(first.value, { [Symbol.asyncIterator]: () => iterator });
}

export async function* prepend(first: Buffer, rest: AsyncIterable<Buffer> | Buffer[] = []): AsyncGenerator<Buffer> {
  yield first;
  yield* rest;
}
