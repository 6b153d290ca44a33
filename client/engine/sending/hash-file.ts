// The two hashes of a large file: a quick one of a sample, which names its upload, and the one that verifies it.
import { MiB } from '../../../shared/chunks.js';
import type { Entry } from '../batch/files.js';
import type { Endpoint } from '../transport/endpoint.js';
import { UploadError } from '../errors.js';
import type { Digest, Watch } from '../hashing/digest.js';
import { HashProgress } from '../hashing/hash-progress.js';
import type { SendContext } from './context.js';
import { checkSource, sourceChanged } from '../batch/source.js';

const SAMPLE_SIZE = 5 * MiB;

/** What `fileMd5` covers: the whole of a file up to 5 MiB, and beyond that its start, middle and end. */
function sampleOf({ blob, size }: Entry): Blob[] {
  if (size <= SAMPLE_SIZE) return [blob];
  const middle = Math.floor((size - MiB) / 2);
  return [blob.slice(0, 2 * MiB), blob.slice(middle, middle + MiB), blob.slice(size - 2 * MiB)];
}

async function digestOf(
  entry: Entry,
  parts: Blob[],
  chunkSize: number,
  endpoint: Endpoint,
  watch: Watch,
): Promise<Digest> {
  const { hash } = await endpoint.platform;
  const [digest] = await hash([parts], chunkSize, watch).catch((error: unknown) => {
    if (error instanceof UploadError) throw error;
    return [];
  });
  watch.signal?.throwIfAborted();
  if (!digest) throw sourceChanged(entry);
  return digest;
}

export async function hashSample(entry: Entry, endpoint: Endpoint, signal: AbortSignal): Promise<Digest> {
  const digest = await digestOf(entry, sampleOf(entry), MiB, endpoint, { signal });
  if (entry.size <= SAMPLE_SIZE) entry.hashing ??= { chunkSize: MiB, digest: Promise.resolve(digest) };
  return digest;
}

/** Starts the hash of the whole file, unless that is done or under way. If it fails, so does the file. */
export function hashWhole(entry: Entry, chunkSize: number, { channel, files }: SendContext): Promise<Digest> {
  if (entry.hashing?.chunkSize === chunkSize) return entry.hashing.digest;
  entry.hashing?.stop?.abort();
  const stop = new AbortController();
  const progress = new HashProgress();
  const watch = { signal: stop.signal, onProgress: progress.advance };
  const digest = digestOf(entry, [entry.blob], chunkSize, channel.endpoint, watch).then(async (result) => {
    await checkSource(entry);
    return result;
  });
  digest.catch((error: UploadError) => {
    if (!stop.signal.aborted) files.setState(entry, 'failed', error);
  });
  entry.hashing = { chunkSize, digest, stop, progress };
  return digest;
}
