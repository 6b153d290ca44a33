// Runs in a browser's worker. scripts/build-worker.js bundles it into the string that worker-source.js exports.
import { MiB } from '../../../shared/chunks.js';
import type { Part } from '../platform.js';
import { digestAll, slices, type Digest } from './digest.js';
import { createSums } from './wasm-sums.js';

/** With no `inputs`, it stops the job that has this id. */
export type WorkerJob = [id: number, inputs?: Part[][], chunkSize?: number];
/** With no `digests`, the input could not be read. Null instead of a result says that WebAssembly is forbidden. */
export type WorkerResult = [id: number, digests?: Digest[]] | null;
export type WorkerProgress = { id: number; bytes: number };

/** A stream into one reused buffer is twice as fast as slices, but slow to open, and not in every browser. */
async function* read(part: Part): AsyncGenerator<Uint8Array, void, void> {
  let reader;
  try {
    if ('size' in part && part.size > 8 * MiB) reader = part.stream().getReader({ mode: 'byob' });
  } catch {
    // Slices work everywhere.
  }
  if (!reader) return yield* slices(part, 8 * MiB);
  try {
    for (let buffer = new ArrayBuffer(2 * MiB); ;) {
      const { done, value } = await reader.read(new Uint8Array(buffer));
      if (done) return;
      yield value;
      buffer = value.buffer;
    }
  } finally {
    await reader.cancel();
  }
}

// Instances are reused, since a browser allows only so many.
// A rehearsal has the browser optimize the code before the first file comes.
const spare = [createSums().then((sums) => digestAll([[new Uint8Array(MiB)]], MiB, sums, read).then(() => sums))];
// The first job reports a failure.
spare[0]?.catch(() => undefined);
const running = new Map<number, AbortController>();
const answer = (result: WorkerResult): void => postMessage(result);

onmessage = async ({ data: [id, inputs, chunkSize = MiB] }: MessageEvent<WorkerJob>) => {
  if (!inputs) return running.get(id)?.abort();
  const stop = new AbortController();
  running.set(id, stop);
  let sums;
  try {
    sums = await (spare.pop() ?? createSums());
    const onProgress = (bytes: number): void => postMessage({ id, bytes } satisfies WorkerProgress);
    answer([id, await digestAll(inputs, chunkSize, sums, read, { signal: stop.signal, onProgress })]);
  } catch {
    answer(sums ? [id] : null);
  }
  running.delete(id);
  sums?.takeCrc32();
  sums?.takeMd5();
  if (sums) spare.push(Promise.resolve(sums));
};
