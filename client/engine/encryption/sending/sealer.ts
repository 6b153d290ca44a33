// Where the heavy work is done: by OpenSSL in Node, in a worker in browsers, or on the page where workers are forbidden.
import { MiB } from '../../../../shared/chunks.js';
import { loadFailed } from '../../errors.js';
import type { Digest, Hash, Watch } from '../../hashing/digest.js';
import { nodeCipher } from '../../platform/node/cipher.js';
import type { Platform } from '../../platform/platform.js';
import { startWorker } from '../../platform/start-worker.js';
import { portableCipher, sealPieces, type Bytes, type Cipher, type Pieces } from '../age/pieces.js';
import type { SealedRange } from './sealed-file.js';
import { WORKER_SOURCE } from './worker-source.js';
import type { Calls, FromWorker, ToWorker } from './worker.js';

export interface Sealer {
  /** May detach `plain`. */
  seal: (pieces: Pieces) => Promise<Bytes>;
  /** Reads the range from its start to its end. The engine's own worker takes only real blobs. */
  hash: (range: SealedRange, chunkSize: number, watch?: Watch) => Promise<Digest>;
}

type Call = <Name extends keyof Calls>(
  name: Name,
  argument: Parameters<Calls[Name]>[0],
  transfer?: Transferable[],
) => Promise<Awaited<ReturnType<Calls[Name]>>>;

function sealerOnThread(cipher: Cipher, hash: Hash): Sealer {
  return {
    seal: async (pieces) => sealPieces(cipher, pieces),
    hash: async (range, chunkSize, watch) => (await hash([[range.asBlob()]], chunkSize, watch))[0] as Digest,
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
    async hash(range, chunkSize, { signal, onProgress } = {}) {
      const hash = ++lastHash;
      const crc32: number[] = [];
      try {
        for (let at = 0; ;) {
          signal?.throwIfAborted();
          const chunkEnd = Math.min(range.size, (crc32.length + 1) * chunkSize);
          const bytes = await range.slice(at, Math.min(at + MiB, chunkEnd)).bytes();
          at += bytes.length;
          const request = { hash, bytes, endsChunk: at === chunkEnd, endsHash: at === range.size };
          const sums = await call('sum', request, [bytes.buffer]);
          onProgress?.(at);
          if (sums.crc32 !== undefined) crc32.push(sums.crc32);
          if (sums.md5 !== undefined) return { md5: sums.md5, crc32 };
        }
      } catch (error) {
        await call('sum', { hash, bytes: new Uint8Array(0), endsChunk: true, endsHash: true });
        throw error;
      }
    },
  };
}

async function startInBrowser(): Promise<Sealer> {
  const worker = startWorker(WORKER_SOURCE);
  const call = worker && callsTo(worker);
  if (
    call &&
    (await call('start', undefined).then(
      () => true,
      () => false,
    ))
  )
    return sealerInWorker(call);
  worker?.terminate();
  const { hashOnPage } = await import('../../hashing/on-page.js').catch(() => Promise.reject(loadFailed()));
  return sealerOnThread(portableCipher, hashOnPage);
}

let ofThisPage: Promise<Sealer> | undefined;

export async function sealerFor(platform: Promise<Platform>): Promise<Sealer> {
  if (typeof XMLHttpRequest === 'undefined') return sealerOnThread(nodeCipher, (await platform).hash);
  return (ofThisPage ??= startInBrowser());
}
