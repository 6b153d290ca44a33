// The two hashes of a large file: a quick one of a sample, which identifies its upload, and the one that verifies it.
import { MiB } from '../../../shared/chunks.js';
import type { Range } from '../../../shared/ranges.js';
import { checkSource, sourceChanged, type Entry } from '../batch/entry.js';
import type { BatchFiles } from '../batch/files.js';
import { UploadError } from '../errors.js';
import { HashProgress, type Digest } from '../hashing/digest.js';
import type { Endpoint } from '../transport/endpoint.js';

/** The sample is the whole of a file up to this size, and beyond that its start, middle and end. */
export const SAMPLE_SIZE = 5 * MiB;

function sampleRanges(size: number): Range[] {
  if (size <= SAMPLE_SIZE) return [[0, size]];
  const middle = Math.floor((size - MiB) / 2);
  return [
    [0, 2 * MiB],
    [middle, middle + MiB],
    [size - 2 * MiB, size],
  ];
}

/** A hash that fails for no other reason could not read the file. */
async function digestOf(entry: Entry, hashing: Promise<Digest | undefined>, signal: AbortSignal): Promise<Digest> {
  const digest = await hashing.catch((error: unknown) => {
    if (error instanceof UploadError) throw error;
  });
  signal.throwIfAborted();
  if (!digest) throw sourceChanged(entry);
  return digest;
}

/** Its MD5 is the protocol's `fileMd5`. */
export function hashSample(entry: Entry, endpoint: Endpoint, signal: AbortSignal): Promise<Digest> {
  return hashRanges(entry, sampleRanges(entry.payload.size), endpoint, signal);
}

/** Hashes these parts of the file as one run of bytes, with a CRC-32 for each MiB. */
export function hashRanges(
  entry: Entry,
  ranges: Range[],
  { platform }: Endpoint,
  signal: AbortSignal,
): Promise<Digest> {
  const reads = ranges.map(([start, end]) => entry.payload.read(start, end, 'peek'));
  const hashing = Promise.all(reads).then(async (parts) => (await platform.hash([parts], MiB, { signal }))[0]);
  return digestOf(entry, hashing, signal);
}

/** Starts the hash of the whole file, unless that is done or under way. If it fails, so does the file. */
export function hashWhole(entry: Entry, chunkSize: number, files: BatchFiles): Promise<Digest> {
  if (entry.hashing?.chunkSize === chunkSize) return entry.hashing.digest;
  entry.hashing?.stop?.abort();
  const stop = new AbortController();
  const progress = new HashProgress();
  const watch = { signal: stop.signal, onProgress: progress.advance };
  const digest = digestOf(entry, entry.payload.hash(chunkSize, watch), stop.signal).then(async (result) => {
    await checkSource(entry);
    return result;
  });
  digest.catch((error: UploadError) => {
    if (!stop.signal.aborted) files.fail(entry, error);
  });
  entry.hashing = { chunkSize, digest, stop, progress };
  return digest;
}
