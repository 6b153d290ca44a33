import type { Budget } from './budget.js';
import type { Bytes } from './bytes.js';

export interface Source {
  size: number;
  read(): Bytes;
}

interface Waiting<T> {
  source: T;
  early?: Promise<Uint8Array[]>;
}

async function piecesOf(source: Source): Promise<Uint8Array[]> {
  const pieces: Uint8Array[] = [];
  for await (const piece of source.read()) pieces.push(piece);
  return pieces;
}

async function* bytesOf({ source, early }: Waiting<Source>): AsyncGenerator<Uint8Array> {
  yield* early ? await early : source.read();
}

/**
 * Yields each source with its bytes, in order, and prefetches up to `width` of the next ones within the memory budget,
 * so that a remote store's round trips overlap. A failed prefetch throws only when its source is reached.
 */
export function* readAhead<T extends Source>(
  sources: Iterable<T>,
  width: number,
  budget: Budget,
): Generator<[source: T, bytes: AsyncIterable<Uint8Array>], undefined> {
  const queue: Waiting<T>[] = [];
  function* takeFirst(): Generator<[T, AsyncIterable<Uint8Array>]> {
    for (const waiting of queue.slice(1)) {
      if (waiting.early || waiting.source.size > budget.total) continue;
      if (!budget.take(waiting.source.size)) break;
      (waiting.early = piecesOf(waiting.source)).catch(() => undefined);
    }
    const [first] = queue;
    if (first) yield [first.source, bytesOf(first)];
    if (queue.shift()?.early) budget.giveBack(first?.source.size ?? 0);
  }
  try {
    for (const source of sources) if (queue.push({ source }) > width) yield* takeFirst();
    while (queue.length > 0) yield* takeFirst();
  } finally {
    for (const { source, early } of queue) if (early) budget.giveBack(source.size);
  }
}
