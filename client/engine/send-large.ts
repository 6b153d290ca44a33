import { everyChunk, fromRanges, MiB, MIN_CHUNK_SIZE, type ChunkRange } from '../../shared/chunks.js';
import type { CheckChunkAnswer, MergeAnswer } from '../../shared/wire.js';
import { proxyLimit, Refused } from './answers.js';
import { CERTAIN, Setback } from './channel.js';
import { UploadError } from './errors.js';
import type { Digest, Watch } from './hashing/digest.js';
import { HashProgress } from './hashing/progress.js';
import { keepsDiffering, MAX_MISMATCHES, readSource, sourceChanged, unlessAborted, type Job } from './job.js';
import type { Entry } from './ledger.js';
import { sendChunks } from './send-chunks.js';

const SAMPLE_SIZE = 5 * MiB;
const MAX_RESTARTS = 5;

/** What `fileMd5` covers: the whole of a file up to 5 MiB, and beyond that its start, middle and end. */
function sampleOf({ blob, size }: Entry): Blob[] {
  if (size <= SAMPLE_SIZE) return [blob];
  const middle = Math.floor((size - MiB) / 2);
  return [blob.slice(0, 2 * MiB), blob.slice(middle, middle + MiB), blob.slice(size - 2 * MiB)];
}

async function digestOf(entry: Entry, parts: Blob[], chunkSize: number, job: Job & Watch): Promise<Digest> {
  const { hash } = await job.channel.peer.platform;
  const [digest] = await hash([parts], chunkSize, job).catch((error: unknown) => {
    if (error instanceof UploadError) throw error;
    return [];
  });
  job.signal.throwIfAborted();
  if (!digest) throw sourceChanged(entry);
  return digest;
}

export const hashSample = (entry: Entry, job: Job): Promise<Digest> => digestOf(entry, sampleOf(entry), MiB, job);

/** Starts the hash of the whole file, unless that is done or under way. */
function hashAlongside(entry: Entry, chunkSize: number, job: Job): Promise<Digest> {
  if (entry.hashing?.chunkSize !== chunkSize) {
    entry.hashing?.stop?.abort();
    const stop = new AbortController();
    const progress = new HashProgress();
    const watch = { signal: stop.signal, onProgress: progress.advance };
    const digest = digestOf(entry, [entry.blob], chunkSize, { ...job, ...watch }).then(async (result) => {
      // A browser notices an edit only when it opens the file.
      await readSource(entry, Math.max(0, entry.size - 1));
      return result;
    });
    digest.catch((error: UploadError) => stop.signal.aborted || job.ledger.setState(entry, 'failed', error));
    entry.hashing = { chunkSize, digest, stop, progress };
  }
  return entry.hashing.digest;
}

/** Takes one file through the chunk protocol, until it is stored or refused. */
export async function sendLarge(entry: Entry, job: Job): Promise<void> {
  const { channel, ledger, signal } = job;
  const { link } = channel.peer;
  const { size } = entry;
  // One that failed, or was interrupted, is taken again.
  const sample = (await entry.sample?.catch(() => undefined)) ?? (await hashSample(entry, job));
  entry.sample = undefined;
  if (size <= SAMPLE_SIZE) entry.hashing ??= { chunkSize: MiB, digest: Promise.resolve(sample) };

  let [refusal, restarts] = [0, 0];

  async function finish({ uploadId, chunkSize, held }: CheckChunkAnswer): Promise<void> {
    const layout = { size, chunkSize };
    const digest = hashAlongside(entry, chunkSize, job);
    const have = new Set(fromRanges(held));
    let missing = [...fromRanges(everyChunk(layout))].filter((number) => !have.has(number));
    for (let lastNeeded = Infinity; ; lastNeeded = missing.length) {
      ledger.setState(entry, 'sending');
      await sendChunks(entry, uploadId, layout, missing, lastNeeded < Infinity, job);
      signal.throwIfAborted();
      ledger.setState(entry, 'verifying');
      const needed = await merge({ uploadId, ...(await unlessAborted(digest, signal)) });
      if (!needed) return;
      missing = [...fromRanges(needed)];
      if (missing.length >= lastNeeded && ++entry.mismatches >= MAX_MISMATCHES) throw keepsDiffering(entry);
    }
  }

  async function merge(json: object): Promise<ChunkRange[] | void> {
    try {
      entry.fileId = (await channel.call<MergeAnswer>({ route: 'mergeChunks', json }, signal)).fileId;
      entry.uploadId = undefined;
      ledger.setState(entry, 'stored');
    } catch (error) {
      if (error instanceof Refused && error.problem.needed) return error.problem.needed;
      throw error;
    }
  }

  /** Smaller chunks mean starting again, so an upload that has got somewhere wants more evidence. */
  function weigh(setback: Setback, { chunkSize, held }: CheckChunkAnswer): void {
    if (setback.size > chunkSize) return;
    refusal += held.length > 0 && setback.refusal < CERTAIN ? setback.refusal / 2 : setback.refusal;
    if (refusal < CERTAIN) return;
    if (setback.size <= MIN_CHUNK_SIZE) throw proxyLimit(setback.size);
    refusal = 0;
    link.pace.maxChunkSize = Math.min(MiB, 2 ** (Math.ceil(Math.log2(setback.size)) - 1));
  }

  const release = await link.claim(`${sample.md5} ${size}`, signal);
  try {
    for (;;) {
      const { maxChunkSize } = link.pace;
      const json = { fileMd5: sample.md5, size, name: entry.path, maxChunkSize };
      const upload = await channel.call<CheckChunkAnswer>({ route: 'checkChunk', json }, signal);
      entry.uploadId = upload.uploadId;
      signal.throwIfAborted();
      try {
        return await finish(upload);
      } catch (error) {
        const gone = error instanceof Refused && ['upload_not_found', 'upload_conflict'].includes(error.code);
        if (error instanceof Setback) weigh(error, upload);
        else if (!gone || ++restarts > MAX_RESTARTS) throw error;
      }
    }
  } finally {
    release();
  }
}
