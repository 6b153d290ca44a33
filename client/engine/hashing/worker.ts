// Runs in a browser's worker. vite.config.ts bundles it into the string that worker-source.js exports.
import { MiB } from '../../../shared/chunks.js';
import { isBlob, slices, type Part } from '../platform/parts.js';
import { digestAll, type Digest, type Sums } from './digest.js';
import { createSums } from './wasm-sums.js';

export type HashRequest = { type: 'hash'; id: number; inputs: Part[][]; chunkSize: number };
export type ToWorker = HashRequest | { type: 'stop'; id: number };
export type FromWorker =
  | { type: 'progress'; id: number; bytes: number }
  | { type: 'done'; id: number; digests: Digest[] }
  /** The input could not be read, or the hash was stopped. */
  | { type: 'failed'; id: number }
  /** The page's policy forbids WebAssembly. */
  | { type: 'unusable' };

const SLICE_SIZE = 8 * MiB;

/** A stream into one reused buffer is twice as fast as slices, but slow to open, and not in every browser. */
function openStream(part: Part): ReadableStreamBYOBReader | undefined {
  if (!isBlob(part) || part.size <= SLICE_SIZE) return undefined;
  const stream = part.stream();
  try {
    return stream.getReader({ mode: 'byob' });
  } catch {
    // WebKit has begun to read, and would take the whole file into memory.
    stream.cancel().catch(() => undefined);
    return undefined;
  }
}

async function* read(part: Part): AsyncGenerator<Uint8Array, void, void> {
  const reader = openStream(part);
  if (!reader) {
    yield* slices(part, SLICE_SIZE);
    return;
  }
  try {
    let buffer = new ArrayBuffer(2 * MiB);
    for (;;) {
      const { done, value } = await reader.read(new Uint8Array(buffer));
      if (done) return;
      yield value;
      buffer = value.buffer;
    }
  } finally {
    await reader.cancel();
  }
}

/** Hashing some zeros has the browser optimize the code before the first file comes. */
async function warmedUp(): Promise<Sums> {
  const sums = await createSums();
  await digestAll([[new Uint8Array(MiB)]], MiB, sums, read);
  return sums;
}

const firstSums = warmedUp();
// The first request reports this failure.
firstSums.catch(() => undefined);
/** WebAssembly instances are reused, since a browser allows only so many. */
const idleSums = [firstSums];
const running = new Map<number, AbortController>();
const reply = (message: FromWorker): void => postMessage(message);

async function hash({ id, inputs, chunkSize }: HashRequest): Promise<void> {
  const stop = new AbortController();
  running.set(id, stop);
  const sums = await (idleSums.pop() ?? createSums()).catch(() => undefined);
  if (!sums) return reply({ type: 'unusable' });
  try {
    const onProgress = (bytes: number): void => reply({ type: 'progress', id, bytes });
    reply({
      type: 'done',
      id,
      digests: await digestAll(inputs, chunkSize, sums, read, { signal: stop.signal, onProgress }),
    });
  } catch {
    reply({ type: 'failed', id });
    // Taking the results clears what the failed hash left in them.
    sums.takeCrc32();
    sums.takeMd5();
  }
  running.delete(id);
  idleSums.push(Promise.resolve(sums));
}

onmessage = async ({ data }: MessageEvent<ToWorker>) => {
  if (data.type === 'hash') await hash(data);
  else running.get(data.id)?.abort();
};
