// Loaded on demand, when a file looks worth compressing.
import { startWorker } from '../platform/start-worker.js';
import type { Deflate } from './compressor.js';
import { WORKER_SOURCE } from './worker-source.js';

/** Gives undefined where the page's policy forbids workers: compressing on its own thread would freeze it. */
export async function startDeflate(): Promise<Deflate | undefined> {
  const worker = startWorker(WORKER_SOURCE);
  if (!worker) return undefined;
  const deflate: Deflate = (parts) =>
    new Promise((resolve, reject) => {
      worker.onerror = () => reject(new Error('The worker has failed.'));
      worker.onmessage = ({ data }: MessageEvent<Blob | null>) => {
        if (data) resolve(data);
        else reject(new Error('The input cannot be read.'));
      };
      worker.postMessage(parts);
    });
  const works = await deflate([]).then(Boolean, () => false);
  return works ? deflate : undefined;
}
