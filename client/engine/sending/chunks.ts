import { chunkLength, MiB, type ChunkLayout } from '../../../shared/chunks.js';
import { unlessAborted } from '../../../shared/tasks.js';
import { checkSource, type Entry } from '../batch/entry.js';
import { COMPRESSED_RUN } from '../compression/compression.js';
import { sum } from '../platform/parts.js';
import { wantsCompression } from '../transport/endpoint.js';
import type { Call } from '../transport/request.js';
import { RetryableError } from '../transport/retry.js';
import type { SendContext } from './context.js';

/**
 * How far sending may get ahead of the hash. Further ahead it would only take the processor from it, and the upload would
 * then stand at 100 % until the hash had caught up.
 */
const MAX_LEAD = 32 * MiB;

/** One round of sending a file's chunks. */
export interface Round {
  layout: ChunkLayout;
  /** The numbers of the chunks to send, ascending. */
  missing: number[];
  /** Whether the server may hold these chunks, with wrong bytes. */
  replacing: boolean;
  /** Undefined until checkChunk has answered. A run that leaves before then describes its file with `fileHeader`. */
  uploadId: () => string | undefined;
  /** The value of `Softdrop-File`. */
  fileHeader?: string;
  /** Called when the last run has begun. */
  onAllUnderWay?: () => void;
}

/** Which of two errors to throw: a final one, or else the retryable one with more evidence of a proxy's limit. */
function outweighs(error: Error, earlier: Error | undefined): boolean {
  if (!(earlier instanceof RetryableError)) return !earlier;
  return !(error instanceof RetryableError) || error.evidence > earlier.evidence;
}

/**
 * Sends the chunks in parallel. A *run* is the consecutive chunks that one request carries. After a failure it starts no
 * more runs, and throws once those under way have ended.
 */
export async function sendChunks(entry: Entry, round: Round, context: SendContext): Promise<void> {
  const { layout, missing } = round;
  const { chunkSize } = layout;
  const { channel, files, signal } = context;
  const { pool } = channel.endpoint;
  const { isCompressible, maxRun } = files.codec;
  const { payload } = entry;
  const total = sum(missing, (number) => chunkLength(layout, number));
  const runs: Promise<void>[] = [];
  let remaining = total;
  let failure: Error | undefined;
  // A run that has failed may wait long for the network before it throws. No more must start meanwhile.
  let hasFailedRun = false;
  let verdict = { compress: false, until: 0 };
  files.setSent(entry, payload.size - total);

  function fail(error: Error): void {
    if (outweighs(error, failure)) failure = error;
  }

  /** Takes one sample for every few MiB. */
  async function shouldCompress(start: number): Promise<boolean> {
    if (isCompressible && start >= verdict.until) {
      const until = Math.min(payload.size, start + COMPRESSED_RUN);
      verdict = { compress: await wantsCompression(channel.endpoint, await payload.read(start, until, 'peek')), until };
    }
    return verdict.compress;
  }

  async function sendRun(first: number, count: number, how: Pick<Call, 'connection' | 'compress'>): Promise<void> {
    const [start, end] = [first * chunkSize, Math.min(payload.size, (first + count) * chunkSize)];
    remaining -= end - start;
    const run = await payload.read(start, end, 'sender');
    let counted = 0;
    function onProgress(sent: number): void {
      files.setSent(entry, entry.payloadSent + sent - counted, { travelled: true });
      counted = sent;
    }
    const uploadId = round.uploadId();
    const headers = {
      ...(uploadId ? { 'softdrop-upload': uploadId } : { 'softdrop-file': round.fileHeader ?? '' }),
      'softdrop-chunk': String(first),
      // After a cut a browser repeats the request by itself, with the chunks that had arrived.
      ...(count > 1 && !round.replacing && { 'softdrop-if-missing': '1' }),
    };
    const onFailure = (): void => void (hasFailedRun = true);
    const call = { route: 'chunks', bytes: [run], headers, ...how, onProgress, onFailure };
    if (uploadId) await channel.attempt({ ...call, beforeRetry: () => checkSource(entry) }, signal);
    // A run that left before checkChunk answered is simply retried: if the cause lasts, a later request will report it.
    else await channel.attempt(call, signal, 0).catch(() => Promise.reject(new RetryableError()));
    onProgress(end - start);
  }

  try {
    for (let next = 0; next < missing.length;) {
      const first = missing[next] ?? 0;
      const hashed = entry.hashing?.progress?.reach(total - remaining - MAX_LEAD);
      if (hashed) await unlessAborted(hashed, signal);
      const compress = await shouldCompress(first * chunkSize);
      const connection = await pool.connect(true, signal);
      if (hasFailedRun || failure) {
        connection();
        break;
      }
      const size = Math.min(pool.pace.nextSize(remaining, runs.length), compress ? COMPRESSED_RUN : maxRun);
      let count = 1;
      while ((count + 1) * chunkSize <= size && missing[next + count] === first + count) count++;
      next += count;
      runs.push(sendRun(first, count, { connection, compress }).catch(fail).finally(connection));
      if (next === missing.length) round.onAllUnderWay?.();
    }
  } catch (error) {
    fail(error as Error);
  }
  await Promise.all(runs);
  if (failure) throw failure;
}
