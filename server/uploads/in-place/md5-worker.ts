// The thread that reads stored bytes back and keeps a running MD5 for each upload.
import { createHash, type Hash } from 'node:crypto';
import { closeSync, openSync, readSync } from 'node:fs';
import { parentPort } from 'node:worker_threads';

export type Md5Request = { job: number; path: string; start: number; end: number } | { job: number; forget: true };
/** `md5` covers the file up to the `end` that was asked for. */
export type Md5Reply = { job: number; md5: string } | { job: number; error: string };

const jobs = new Map<number, { hash: Hash; position: number }>();
const buffer = Buffer.allocUnsafeSlow(256 * 1024);

function extend(job: number, path: string, start: number, end: number): string {
  const state = jobs.get(job) ?? { hash: createHash('md5'), position: 0 };
  if (state.position !== start) throw new Error(`The MD5 stands at byte ${state.position}, not ${start}.`);
  jobs.set(job, state);
  const file = openSync(path, 'r');
  try {
    while (state.position < end) {
      const length = readSync(file, buffer, 0, Math.min(buffer.length, end - state.position), state.position);
      if (length === 0) throw new Error(`${path} ends at byte ${state.position}.`);
      state.hash.update(buffer.subarray(0, length));
      state.position += length;
    }
  } finally {
    closeSync(file);
  }
  return state.hash.copy().digest('hex');
}

parentPort?.on('message', (request: Md5Request) => {
  const { job } = request;
  if ('forget' in request) return void jobs.delete(job);
  try {
    parentPort?.postMessage({ job, md5: extend(job, request.path, request.start, request.end) } satisfies Md5Reply);
  } catch (error) {
    parentPort?.postMessage({ job, error: String(error) } satisfies Md5Reply);
  }
});
