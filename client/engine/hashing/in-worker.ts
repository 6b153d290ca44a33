import { loadFailed } from '../errors.js';
import { startWorker } from '../platform/start-worker.js';
import type { Hash, Watch } from './digest.js';
import { WORKER_SOURCE } from './worker-source.js';
import type { FromWorker, HashRequest, ToWorker } from './worker.js';

type Result = Exclude<FromWorker, { type: 'progress' }>;

/** Hashes in a worker, or on the page's own thread where its policy forbids workers or WebAssembly. */
export function createBrowserHash(): Hash {
  const pending = new Map<number, Watch & { settle: (result: Result) => void }>();
  let lastId = 0;
  let worker = startWorker(WORKER_SOURCE);
  const post = (message: ToWorker): void => worker?.postMessage(message);

  function abandonWorker(): void {
    worker?.terminate();
    worker = undefined;
    for (const { settle } of pending.values()) settle({ type: 'unusable' });
  }

  worker?.addEventListener('error', abandonWorker);
  worker?.addEventListener('message', ({ data }: MessageEvent<FromWorker>) => {
    if (data.type === 'unusable') abandonWorker();
    else if (data.type === 'progress') pending.get(data.id)?.onProgress?.(data.bytes);
    else pending.get(data.id)?.settle(data);
  });

  async function askWorker(request: HashRequest, watch: Watch): Promise<Result> {
    if (!worker) return { type: 'unusable' };
    const { id } = request;
    const stop = (): void => post({ type: 'stop', id });
    watch.signal?.addEventListener('abort', stop);
    try {
      return await new Promise((settle) => {
        pending.set(id, { ...watch, settle });
        post(request);
      });
    } finally {
      pending.delete(id);
      watch.signal?.removeEventListener('abort', stop);
    }
  }

  return async (inputs, chunkSize, watch = {}) => {
    watch.signal?.throwIfAborted();
    const result = await askWorker({ type: 'hash', id: ++lastId, inputs, chunkSize }, watch);
    if (result.type === 'done') return result.digests;
    if (result.type === 'failed') throw new Error('The input cannot be read.');
    const { hashOnPage } = await import('./on-page.js').catch(() => Promise.reject(loadFailed()));
    return hashOnPage(inputs, chunkSize, watch);
  };
}
