import type { Range } from './ranges.js';

export const MiB = 2 ** 20;
export const MAX_CHUNKS = 10_000;
/**
 * The most chunks when a client asks for small ones, as behind a strict proxy. It keeps the list of CRCs to a few MiB.
 */
export const MAX_SMALL_CHUNKS = 20 * MAX_CHUNKS;
/** The least that a client may ask for with `maxChunkSize`, and the least that the engine splits a chunk into. */
export const MIN_CHUNK_SIZE = 16 * 1024;

/** The first and the last of some consecutive chunk numbers, counted from 0. */
export type ChunkRange = [first: number, last: number];

export interface ChunkLayout {
  size: number;
  chunkSize: number;
}

/** The smallest multiple of `unit` that keeps a file within `MAX_CHUNKS`. */
export function chunkSizeFor(size: number, unit: number): number {
  return Math.max(1, Math.ceil(size / MAX_CHUNKS / unit)) * unit;
}

/** An empty file has no chunks. */
export function chunkCount({ size, chunkSize }: ChunkLayout): number {
  return Math.ceil(size / chunkSize);
}

export function chunkLength({ size, chunkSize }: ChunkLayout, number: number): number {
  return Math.min(chunkSize, size - number * chunkSize);
}

/** `numbers` must ascend. */
export function toRanges(numbers: Iterable<number>): ChunkRange[] {
  const ranges: ChunkRange[] = [];
  for (const number of numbers) {
    const open = ranges.at(-1);
    if (open?.[1] === number - 1) open[1] = number;
    else ranges.push([number, number]);
  }
  return ranges;
}

export function* fromRanges(ranges: Iterable<ChunkRange>): Generator<number> {
  for (const [first, last] of ranges) for (let number = first; number <= last; number++) yield number;
}

/** The bytes of a file that these chunks hold. */
export function bytesOfChunks({ size, chunkSize }: ChunkLayout, chunks: readonly ChunkRange[]): Range[] {
  return chunks.map(([first, last]) => [first * chunkSize, Math.min(size, (last + 1) * chunkSize)]);
}

export function everyChunk(layout: ChunkLayout): ChunkRange[] {
  return layout.size === 0 ? [] : [[0, chunkCount(layout) - 1]];
}

/** The numbers of the file's chunks that are not among `held`, in order. */
export function missingChunks(layout: ChunkLayout, held: readonly { number: number }[]): number[] {
  const present = new Set(held.map(({ number }) => number));
  return Array.from({ length: chunkCount(layout) }, (_, number) => number).filter((number) => !present.has(number));
}
