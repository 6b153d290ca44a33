import { chunkLength, MiB, type ChunkLayout } from '../../shared/chunks.js';
import { Setback } from './channel.js';
import { readSource, unlessAborted, type Job } from './job.js';
import type { Entry } from './ledger.js';
import { sum } from './platform.js';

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
  { channel, ledger, signal }: Job,
): Promise<void> {
  const { link } = channel.peer;
  const { chunkSize } = layout;
  const checkSource = async (): Promise<void> => void (await readSource(entry, Math.max(0, entry.size - 1)));
  const runs = [];
  let failure: Error | undefined;
  const total = sum(missing, (number) => chunkLength(layout, number));
  let remaining = total;
  ledger.setSent(entry, entry.size - remaining);

  const fail = (error: Error): void => {
    const outweighs = failure instanceof Setback && (!(error instanceof Setback) || error.refusal > failure.refusal);
    if (!failure || outweighs) failure = error;
  };

  // A run that has failed may wait long for the network. No more must start meanwhile.
  let troubled = false;
  for (let next = 0; next < missing.length;) {
    const hashed = entry.hashing?.progress?.reach(total - remaining - MAX_LEAD);
    if (hashed) await unlessAborted(hashed, signal).catch(fail);
    const connection = await link.connect(true, signal).catch(fail);
    if (!connection) break;
    if (troubled || failure) {
      connection();
      break;
    }
    const first = missing[next] ?? 0;
    const most = link.pace.nextSize(remaining, runs.length) / chunkSize;
    let count = 1;
    while (count + 1 <= most && missing[next + count] === first + count) count++;
    next += count;

    const run = entry.blob.slice(first * chunkSize, (first + count) * chunkSize);
    remaining -= run.size;
    let counted = 0;
    const onProgress = (sent: number): void => {
      ledger.setSent(entry, entry.sent + sent - counted, true);
      counted = sent;
    };
    const headers = {
      'softdrop-upload': uploadId,
      'softdrop-chunk': String(first),
      // After a cut a browser repeats the request by itself, with the chunks that had arrived.
      ...(count > 1 && !replacing && { 'softdrop-if-missing': '1' }),
    };
    const onFailure = (): void => void (troubled = true);
    const call = { route: 'chunks', bytes: [run], headers, connection, onProgress, onFailure, checkSource };
    runs.push(channel.attempt(call, signal).then(() => onProgress(run.size), fail));
  }
  await Promise.all(runs);
  if (failure) throw failure;
}
