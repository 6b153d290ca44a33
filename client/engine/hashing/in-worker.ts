import { loadFailed } from '../errors.js';
import type { Digest, Hash, Watch } from './digest.js';
import { WORKER_SOURCE } from './worker-source.js';
import type { WorkerJob, WorkerProgress, WorkerResult } from './worker.js';

/** Hashes in a worker, or on the page's own thread where its policy forbids workers or WebAssembly. */
export function createBrowserHash(): Hash {
  const pending = new Map<number, Watch & { settle: (result: WorkerResult) => void }>();
  let lastId = 0;
  let worker: Worker | undefined;

  function abandonWorker(): void {
    worker?.terminate();
    worker = undefined;
    pending.forEach(({ settle }) => settle(null));
  }

  try {
    // A script from another origin cannot start a worker by its URL.
    worker = new Worker(URL.createObjectURL(new Blob([WORKER_SOURCE], { type: 'text/javascript' })));
    worker.onerror = abandonWorker;
    worker.onmessage = ({ data }: MessageEvent<WorkerResult | WorkerProgress>) => {
      if (!data) abandonWorker();
      else if ('bytes' in data) pending.get(data.id)?.onProgress?.(data.bytes);
      else pending.get(data[0])?.settle(data);
    };
  } catch {
    abandonWorker();
  }

  return async (inputs, chunkSize, watch = {}): Promise<Digest[]> => {
    const { signal } = watch;
    signal?.throwIfAborted();
    const id = ++lastId;
    const post = (job: WorkerJob): void => worker?.postMessage(job);
    const stop = (): void => post([id]);
    signal?.addEventListener('abort', stop);
    const result =
      worker &&
      (await new Promise<WorkerResult>((settle) => {
        pending.set(id, { ...watch, settle });
        post([id, inputs, chunkSize]);
      }));
    pending.delete(id);
    signal?.removeEventListener('abort', stop);
    if (!result) {
      const { hashOnPage } = await import('./on-page.js').catch(() => Promise.reject(loadFailed()));
      return hashOnPage(inputs, chunkSize, watch);
    }
    if (!result[1]) throw new Error('The input cannot be read.');
    return result[1];
  };
}
