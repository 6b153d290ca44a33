import { chunkLength, MiB, type ChunkLayout } from '../../../shared/chunks.js';
import { unlessAborted } from '../../../shared/tasks.js';
import type { Entry } from '../batch/files.js';
import { COMPRESSED_RUN } from '../compression/compression.js';
import { sum } from '../platform/parts.js';
import type { Call } from '../transport/request.js';
import { wantsCompression, type SendContext } from './context.js';
import { RetryableError } from '../transport/retry.js';
import { checkSource } from '../batch/source.js';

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
  /** Asked for each run. Undefined until checkChunk has answered, and the run then names its file with `opening`. */
  uploadId: () => string | undefined;
  /** The value of `Softdrop-File`. */
  opening?: string;
  /** Called when the last run has begun. */
  onAllUnderWay?: () => void;
}

/** A refusal matters more than a setback, and a setback more than one with less evidence of a proxy's limit. */
function outweighs(error: Error, earlier: Error | undefined): boolean {
  if (!(earlier instanceof RetryableError)) return !earlier;
  return !(error instanceof RetryableError) || error.evidence > earlier.evidence;
}

/** Sends chunks as runs, on all the connections it can get. After a failure it starts no more, and throws at the end. */
export async function sendChunks(entry: Entry, round: Round, context: SendContext): Promise<void> {
  const { layout, missing } = round;
  const { chunkSize } = layout;
  const { channel, files, signal } = context;
  const { pool, maxRun = Infinity } = channel.endpoint;
  const total = sum(missing, (number) => chunkLength(layout, number));
  const runs: Promise<void>[] = [];
  let remaining = total;
  let failure: Error | undefined;
  // A run that has failed may wait long for the network before it throws. No more must start meanwhile.
  let troubled = false;
  let verdict = { compress: false, until: 0 };
  files.setSent(entry, entry.size - total);

  function fail(error: Error): void {
    if (outweighs(error, failure)) failure = error;
  }

  /** One sample speaks for the next few MiB. */
  async function shouldCompress(start: number): Promise<boolean> {
    const until = start + COMPRESSED_RUN;
    if (start >= verdict.until)
      verdict = { compress: await wantsCompression(entry.blob.slice(start, until), context), until };
    return verdict.compress;
  }

  async function sendRun(first: number, count: number, how: Pick<Call, 'connection' | 'compress'>): Promise<void> {
    const run = entry.blob.slice(first * chunkSize, (first + count) * chunkSize);
    remaining -= run.size;
    let counted = 0;
    function onProgress(sent: number): void {
      files.setSent(entry, entry.sent + sent - counted, { travelled: true });
      counted = sent;
    }
    const uploadId = round.uploadId();
    const headers = {
      ...(uploadId ? { 'softdrop-upload': uploadId } : { 'softdrop-file': round.opening ?? '' }),
      'softdrop-chunk': String(first),
      // After a cut a browser repeats the request by itself, with the chunks that had arrived.
      ...(count > 1 && !round.replacing && { 'softdrop-if-missing': '1' }),
    };
    const onFailure = (): void => void (troubled = true);
    const call = { route: 'chunks', bytes: [run], headers, ...how, onProgress, onFailure };
    if (uploadId) await channel.attempt({ ...call, checkSource: () => checkSource(entry) }, signal);
    // Whatever stops a run that left early, checkChunk or the next run will meet it too, and can tell what it means.
    else await channel.attempt(call, signal, 0).catch(() => Promise.reject(new RetryableError()));
    onProgress(run.size);
  }

  try {
    for (let next = 0; next < missing.length;) {
      const first = missing[next] ?? 0;
      const hashed = entry.hashing?.progress?.reach(total - remaining - MAX_LEAD);
      if (hashed) await unlessAborted(hashed, signal);
      const compress = await shouldCompress(first * chunkSize);
      const connection = await pool.connect(true, signal);
      if (troubled || failure) {
        connection();
        break;
      }
      const size = Math.min(pool.pace.nextSize(remaining, runs.length), compress ? COMPRESSED_RUN : maxRun);
      let count = 1;
      while ((count + 1) * chunkSize <= size && missing[next + count] === first + count) count++;
      next += count;
      runs.push(sendRun(first, count, { connection, compress }).catch(fail));
      if (next === missing.length) round.onAllUnderWay?.();
    }
  } catch (error) {
    fail(error as Error);
  }
  await Promise.all(runs);
  if (failure) throw failure;
}
