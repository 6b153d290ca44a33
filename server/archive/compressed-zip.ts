import { pipeline } from 'node:stream/promises';
import { createDeflateRaw, deflateRawSync } from 'node:zlib';
import { MiB } from '../../shared/chunks.js';
import { totalSize } from '../../shared/sizes.js';
import { forEachAtOnce } from '../../shared/tasks.js';
import { Budget } from '../support/budget.js';
import { collect, type Bytes } from '../support/bytes.js';
import { readAhead } from '../support/read-ahead.js';
import { BYTES_AHEAD, FILES_AHEAD, type ArchiveEntry } from './stored-zip.js';
import { centralHeader, endRecords, localHeader } from './zip-records.js';

/** An entry is compressed in memory, and the zip must be ready before its first download. So it is a job of seconds. */
const MAX_SIZE = 64 * MiB;
const MAX_ENTRIES = 2000;
const LEVEL = 3;
/** Below this there is too little to save. */
const MIN_SIZE = 4096;
const [SAMPLE_COUNT, SAMPLE_SIZE] = [8, 16 * 1024];
/** Each is a stream of its own, which reads and checks a whole block. */
const SAMPLES_AT_ONCE = 2;
const WORTHWHILE_RATIO = 0.8;

/** What can be told without reading the files. */
export function mayBeWorthCompressing(files: readonly { size: number }[]): boolean {
  const total = totalSize(files);
  return total >= MIN_SIZE && total <= MAX_SIZE && files.length <= MAX_ENTRIES;
}

/** Judges by samples at even distances through all the bytes, each compressed alone, as the entries would be. */
export async function isWorthCompressing(entries: readonly ArchiveEntry[]): Promise<boolean> {
  const step = Math.ceil(totalSize(entries) / SAMPLE_COUNT);
  const samples: Parameters<typeof ratioOf>[] = [];
  let next = Math.floor(step / 2);
  for (const entry of entries) {
    for (; next < entry.size; next += step) {
      const start = Math.max(0, Math.min(next, entry.size - SAMPLE_SIZE));
      samples.push([entry, start, Math.min(entry.size, start + SAMPLE_SIZE)]);
    }
    next -= entry.size;
  }
  const ratios: number[] = [];
  await forEachAtOnce(samples, SAMPLES_AT_ONCE, async (sample) => ratios.push(await ratioOf(...sample)));
  return ratios.reduce((sum, ratio) => sum + ratio, 0) / ratios.length < WORTHWHILE_RATIO;
}

async function ratioOf(entry: ArchiveEntry, start: number, end: number): Promise<number> {
  const sample = await collect(entry.read(start, end));
  // It takes a fraction of a millisecond, where each sample that waited for the thread pool would hold 256 KiB.
  return deflateRawSync(sample, { level: LEVEL }).length / sample.length;
}

async function deflate(bytes: Bytes, signal: AbortSignal): Promise<Buffer[]> {
  const pieces: Buffer[] = [];
  const keep = async (deflated: AsyncIterable<Buffer>): Promise<void> => {
    for await (const piece of deflated) pieces.push(piece);
  };
  await pipeline(bytes, createDeflateRaw({ level: LEVEL }), keep, { signal });
  return pieces;
}

/**
 * Each entry is compressed before its header is written. So the header has the sizes, without which a program that
 * reads the zip from a pipe, such as `busybox unzip`, cannot find the entry's end.
 */
export async function* compressedZip(
  entries: readonly ArchiveEntry[],
  time: number,
  signal: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const sources = entries.map((entry) => ({ entry, size: entry.size, read: () => entry.read(0, entry.size) }));
  const directory: Buffer[] = [];
  let offset = 0;
  for (const [{ entry }, bytes] of readAhead(sources, FILES_AHEAD, new Budget(BYTES_AHEAD))) {
    const pieces = entry.size > 0 ? await deflate(bytes, signal) : [];
    const length = pieces.reduce((sum, piece) => sum + piece.length, 0);
    const written = { ...entry, deflatedSize: entry.size > 0 ? length : undefined };
    const header = localHeader(written, time);
    directory.push(centralHeader(written, time, offset));
    offset += header.length + length;
    yield header;
    yield* pieces;
  }
  const joined = Buffer.concat(directory);
  yield Buffer.concat([joined, endRecords(directory.length, offset, joined.length)]);
}
