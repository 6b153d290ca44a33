import { chunkLength, MiB, type ChunkLayout } from '../../shared/chunks.js';
import { unlessAborted } from '../../shared/tasks.js';
import type { Entry } from './batch-files.js';
import { sum } from './parts.js';
import type { SendContext } from './send-context.js';
import { Setback } from './setback.js';
import { checkSource } from './source.js';

/**
 * How far sending may get ahead of the hash. Further ahead it would only take the processor from it, and the upload would
 * then stand at 100 % until the hash had caught up.
 */
const MAX_LEAD = 32 * MiB;

/**
 * Sends the chunks in `missing`, which ascend, as runs on all the connections it can get.
 * After a failure it starts no more, and throws once the rest have ended. `replacing` says that the server may hold them.
 */
export async function sendChunks(
  entry: Entry,
  uploadId: string,
  layout: ChunkLayout,
  missing: number[],
  replacing: boolean,
  { channel, files, signal }: SendContext,
): Promise<void> {
  const { pool } = channel.endpoint;
  const { chunkSize } = layout;
  const runs = [];
  let failure: Error | undefined;
  const total = sum(missing, (number) => chunkLength(layout, number));
  let remaining = total;
  files.setSent(entry, entry.size - remaining);

  const fail = (error: Error): void => {
    const outweighs = failure instanceof Setback && (!(error instanceof Setback) || error.evidence > failure.evidence);
    if (!failure || outweighs) failure = error;
  };

  // A run that has failed may wait long for the network. No more must start meanwhile.
  let troubled = false;
  for (let next = 0; next < missing.length;) {
    const hashed = entry.hashing?.progress?.reach(total - remaining - MAX_LEAD);
    if (hashed) await unlessAborted(hashed, signal).catch(fail);
    const connection = await pool.connect(true, signal).catch(fail);
    if (!connection) break;
    if (troubled || failure) {
      connection();
      break;
    }
    const first = missing[next] ?? 0;
    const most = pool.pace.nextSize(remaining, runs.length) / chunkSize;
    let count = 1;
    while (count + 1 <= most && missing[next + count] === first + count) count++;
    next += count;

    const run = entry.blob.slice(first * chunkSize, (first + count) * chunkSize);
    remaining -= run.size;
    let counted = 0;
    const onProgress = (sent: number): void => {
      files.setSent(entry, entry.sent + sent - counted, { travelled: true });
      counted = sent;
    };
    const headers = {
      'softdrop-upload': uploadId,
      'softdrop-chunk': String(first),
      // After a cut a browser repeats the request by itself, with the chunks that had arrived.
      ...(count > 1 && !replacing && { 'softdrop-if-missing': '1' }),
    };
    const onFailure = (): void => void (troubled = true);
    const call = {
      route: 'chunks',
      bytes: [run],
      headers,
      connection,
      onProgress,
      onFailure,
      checkSource: () => checkSource(entry),
    };
    runs.push(channel.attempt(call, signal).then(() => onProgress(run.size), fail));
  }
  await Promise.all(runs);
  if (failure) throw failure;
}
