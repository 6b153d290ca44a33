// The compressed zip that a small transfer's link keeps. It is not written by yazl, whose DOS dates are in the server's
// time zone, and whose streamed entries have no sizes in their headers.
import { pipeline } from 'node:stream/promises';
import { createDeflateRaw } from 'node:zlib';
import { MiB } from '../../shared/chunks.js';
import { totalSize } from '../../shared/sizes.js';
import { Budget } from '../support/budget.js';
import type { Bytes } from '../support/bytes.js';
import { readAhead } from '../support/read-ahead.js';
import { DEFLATE_LEVEL, sampledRatioOf, WORTHWHILE_RATIO } from './samples.js';
import { BYTES_AHEAD, FILES_AHEAD, type ArchiveEntry } from './stored-zip.js';
import { centralHeader, endRecords, localHeader } from './zip-records.js';

/** An entry is compressed in memory, and the zip must be ready before its first download. So it is a job of seconds. */
const MAX_SIZE = 64 * MiB;
const MAX_ENTRIES = 2000;
/** Below this there is too little to save. */
const MIN_SIZE = 4096;

/** What can be told without reading the files. */
export function mayBeWorthCompressing(files: readonly { size: number }[]): boolean {
  const total = totalSize(files);
  return total >= MIN_SIZE && total <= MAX_SIZE && files.length <= MAX_ENTRIES;
}

export async function isWorthCompressing(entries: readonly ArchiveEntry[]): Promise<boolean> {
  return (await sampledRatioOf(entries)) < WORTHWHILE_RATIO;
}

async function deflate(bytes: Bytes, signal: AbortSignal): Promise<Buffer[]> {
  const pieces: Buffer[] = [];
  const keep = async (deflated: AsyncIterable<Buffer>): Promise<void> => {
    for await (const piece of deflated) pieces.push(piece);
  };
  await pipeline(bytes, createDeflateRaw({ level: DEFLATE_LEVEL }), keep, { signal });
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
