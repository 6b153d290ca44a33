// Encrypts, and hashes the ciphertext: with OpenSSL in Node, in a worker in browsers, or on the page where workers are forbidden.
import { MiB } from '../../../../shared/chunks.js';
import { loadFailed } from '../../errors.js';
import { digestBlocks, type Digest, type Watch } from '../../hashing/digest.js';
import { nodeCipher } from '../../platform/node/cipher.js';
import { createNodeSums } from '../../platform/node/platform.js';
import { isBrowser } from '../../platform/platform.js';
import { startWorker } from '../../platform/start-worker.js';
import { portableCipher, sealPieces, type Bytes, type Pieces } from '../age/pieces.js';
import { WORKER_SOURCE } from './worker-source.js';
import type { Calls, FromWorker, ToWorker } from './worker.js';

/** Ciphertext that exists only as it is read. Each read gives a buffer of its own. */
interface Ciphertext {
  size: number;
  read: (start: number, end: number) => Promise<Bytes>;
}

export interface Sealer {
  /** May detach `plain`. */
  seal: (pieces: Pieces) => Promise<Bytes>;
  /** Reads in order, from start to end. `Platform.hash` cannot do this job, since it takes only blobs and arrays. */
  hash: (ciphertext: Ciphertext, chunkSize: number, watch?: Watch) => Promise<Digest>;
}

type Call = <Name extends keyof Calls>(
  name: Name,
  argument: Parameters<Calls[Name]>[0],
  transfer?: Transferable[],
) => Promise<Awaited<ReturnType<Calls[Name]>>>;

async function* blocksOf({ size, read }: Ciphertext): AsyncGenerator<Bytes> {
  for (let at = 0; at < size; at += MiB) yield await read(at, Math.min(size, at + MiB));
}

const sealerInNode: Sealer = {
  seal: async (pieces) => sealPieces(nodeCipher, pieces),
  hash: (ciphertext, chunkSize, watch) => digestBlocks(blocksOf(ciphertext), chunkSize, createNodeSums(), watch),
};

async function loadSealerOnPage(): Promise<Sealer> {
  const { createPageSums, inSteps } = await import('../../hashing/on-page.js').catch(() =>
    Promise.reject(loadFailed()),
  );
  return {
    seal: async (pieces) => sealPieces(portableCipher, pieces),
    hash: (ciphertext, chunkSize, watch) =>
      digestBlocks(inSteps()(blocksOf(ciphertext)), chunkSize, createPageSums(), watch),
  };
}

function callsTo(worker: Worker): Call {
  const pending = new Map<number, (answer: FromWorker) => void>();
  let lastId = 0;
  worker.onmessage = ({ data }: MessageEvent<FromWorker>) => pending.get(data.id)?.(data);
  worker.onerror = () => pending.forEach((settle, id) => settle({ id, failure: 'The worker has failed.' }));
  return (name, argument, transfer = []) =>
    new Promise((resolve, reject) => {
      pending.set(++lastId, ({ id, result, failure }) => {
        pending.delete(id);
        if (failure === undefined) resolve(result as never);
        else reject(new Error(failure));
      });
      worker.postMessage({ id: lastId, name, argument } satisfies ToWorker, transfer);
    });
}

function sealerInWorker(call: Call): Sealer {
  let lastHash = 0;
  return {
    seal: (pieces) => call('seal', pieces, [pieces.plain.buffer]),
    async hash({ size, read }, chunkSize, { signal, onProgress } = {}) {
      const hash = ++lastHash;
      const crc32: number[] = [];
      try {
        for (let at = 0; ;) {
          signal?.throwIfAborted();
          const chunkEnd = Math.min(size, (crc32.length + 1) * chunkSize);
          const bytes = await read(at, Math.min(at + MiB, chunkEnd));
          at += bytes.length;
          const request = { hash, bytes, endsChunk: at === chunkEnd, endsHash: at === size };
          const sums = await call('sum', request, [bytes.buffer]);
          onProgress?.(at);
          if (sums.crc32 !== undefined) crc32.push(sums.crc32);
          if (sums.md5 !== undefined) return { md5: sums.md5, crc32 };
        }
      } catch (error) {
        // Ends the hash, so that the worker can reuse its state.
        await call('sum', { hash, bytes: new Uint8Array(0), endsChunk: true, endsHash: true });
        throw error;
      }
    },
  };
}

async function startInBrowser(): Promise<Sealer> {
  const worker = startWorker(WORKER_SOURCE);
  const call = worker && callsTo(worker);
  const works = await call?.('start', undefined).then(
    () => true,
    () => false,
  );
  if (call && works) return sealerInWorker(call);
  worker?.terminate();
  return loadSealerOnPage();
}

let ofThisPage: Promise<Sealer> | undefined;

export async function startSealer(): Promise<Sealer> {
  return isBrowser() ? (ofThisPage ??= startInBrowser()) : sealerInNode;
}
