import { everyChunk, fromRanges, MiB, MIN_CHUNK_SIZE, type ChunkRange } from '../../shared/chunks.js';
import { unlessAborted } from '../../shared/tasks.js';
import type { CheckChunkAnswer, MergeAnswer } from '../../shared/wire.js';
import { proxyLimit, Refused } from './answers.js';
import { UploadError } from './errors.js';
import type { Digest, Watch } from './hashing/digest.js';
import { HashProgress } from './hashing/hash-progress.js';
import type { Entry } from './batch-files.js';
import { sendChunks } from './send-chunks.js';
import type { SendContext } from './send-context.js';
import { EVIDENCE, Setback } from './setback.js';
import { checkSource, keepsDiffering, MAX_MISMATCHES, sourceChanged } from './source.js';

const SAMPLE_SIZE = 5 * MiB;
const MAX_RESTARTS = 5;

/** What `fileMd5` covers: the whole of a file up to 5 MiB, and beyond that its start, middle and end. */
function sampleOf({ blob, size }: Entry): Blob[] {
  if (size <= SAMPLE_SIZE) return [blob];
  const middle = Math.floor((size - MiB) / 2);
  return [blob.slice(0, 2 * MiB), blob.slice(middle, middle + MiB), blob.slice(size - 2 * MiB)];
}

async function digestOf(entry: Entry, parts: Blob[], chunkSize: number, context: SendContext & Watch): Promise<Digest> {
  const { hash } = await context.channel.endpoint.platform;
  const [digest] = await hash([parts], chunkSize, context).catch((error: unknown) => {
    if (error instanceof UploadError) throw error;
    return [];
  });
  context.signal.throwIfAborted();
  if (!digest) throw sourceChanged(entry);
  return digest;
}

export const hashSample = (entry: Entry, context: SendContext): Promise<Digest> =>
  digestOf(entry, sampleOf(entry), MiB, context);

/** Starts the hash of the whole file, unless that is done or under way. */
function hashAlongside(entry: Entry, chunkSize: number, context: SendContext): Promise<Digest> {
  if (entry.hashing?.chunkSize !== chunkSize) {
    entry.hashing?.stop?.abort();
    const stop = new AbortController();
    const progress = new HashProgress();
    const watch = { signal: stop.signal, onProgress: progress.advance };
    const digest = digestOf(entry, [entry.blob], chunkSize, { ...context, ...watch }).then(async (result) => {
      await checkSource(entry);
      return result;
    });
    digest.catch((error: UploadError) => stop.signal.aborted || context.files.setState(entry, 'failed', error));
    entry.hashing = { chunkSize, digest, stop, progress };
  }
  return entry.hashing.digest;
}

/** Takes one file through the chunk protocol, until it is stored or refused. */
export async function sendLarge(entry: Entry, context: SendContext): Promise<void> {
  const { channel, files, signal } = context;
  const { pool } = channel.endpoint;
  const { size } = entry;
  // One that failed, or was interrupted, is taken again.
  const sample = (await entry.sample?.catch(() => undefined)) ?? (await hashSample(entry, context));
  entry.sample = undefined;
  if (size <= SAMPLE_SIZE) entry.hashing ??= { chunkSize: MiB, digest: Promise.resolve(sample) };

  let evidence = 0;
  let restarts = 0;

  async function finish({ uploadId, chunkSize, held }: CheckChunkAnswer): Promise<void> {
    const layout = { size, chunkSize };
    const digest = hashAlongside(entry, chunkSize, context);
    const have = new Set(fromRanges(held));
    let missing = [...fromRanges(everyChunk(layout))].filter((number) => !have.has(number));
    for (let lastNeeded = Infinity; ; lastNeeded = missing.length) {
      files.setState(entry, 'sending');
      await sendChunks(entry, uploadId, layout, missing, lastNeeded < Infinity, context);
      signal.throwIfAborted();
      files.setState(entry, 'verifying');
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
      files.setState(entry, 'stored');
    } catch (error) {
      if (error instanceof Refused && error.problem.needed) return error.problem.needed;
      throw error;
    }
  }

  /** Smaller chunks mean starting again, so an upload that has got somewhere wants more evidence. */
  function weigh(setback: Setback, { chunkSize, held }: CheckChunkAnswer): void {
    if (setback.size > chunkSize) return;
    evidence += held.length > 0 && setback.evidence < EVIDENCE.certain ? setback.evidence / 2 : setback.evidence;
    if (evidence < EVIDENCE.certain) return;
    if (setback.size <= MIN_CHUNK_SIZE) throw proxyLimit(setback.size);
    evidence = 0;
    pool.pace.maxChunkSize = Math.min(MiB, 2 ** (Math.ceil(Math.log2(setback.size)) - 1));
  }

  const release = await pool.lockUpload(`${sample.md5} ${size}`, signal);
  try {
    for (;;) {
      const { maxChunkSize } = pool.pace;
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
