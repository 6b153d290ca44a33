// Seals and hashes in a browser's worker. vite.config.ts bundles it into the string that worker-source.js exports.
import type { Sums } from '../../hashing/digest.js';
import { createSums } from '../../hashing/wasm-sums.js';
import { portableCipher, sealPieces, type Bytes, type Pieces } from '../age/pieces.js';

/** The next bytes of a hash. */
export interface SumRequest {
  hash: number;
  bytes: Bytes;
  endsChunk: boolean;
  endsHash: boolean;
}

const running = new Map<number, Sums>();
/** WebAssembly instances are reused, since a browser allows only so many. */
const idle: Sums[] = [];

const CALLS = {
  /** Fails where the page's policy forbids WebAssembly. */
  async start(): Promise<void> {
    idle.push(await createSums());
  },
  seal: (pieces: Pieces): Bytes => sealPieces(portableCipher, pieces),
  async sum({ hash, bytes, endsChunk, endsHash }: SumRequest): Promise<{ crc32?: number; md5?: string }> {
    const sums = running.get(hash) ?? idle.pop() ?? (await createSums());
    running.set(hash, sums);
    sums.update(bytes);
    const result = { crc32: endsChunk ? sums.takeCrc32() : undefined, md5: endsHash ? sums.takeMd5() : undefined };
    if (endsHash && running.delete(hash)) idle.push(sums);
    return result;
  },
};

export type Calls = typeof CALLS;
export type ToWorker = { id: number; name: keyof Calls; argument: unknown };
export type FromWorker = { id: number; result?: unknown; failure?: string };

onmessage = async ({ data: { id, name, argument } }: MessageEvent<ToWorker>) => {
  try {
    const result = await CALLS[name](argument as never);
    postMessage({ id, result } satisfies FromWorker, { transfer: result instanceof Uint8Array ? [result.buffer] : [] });
  } catch (error) {
    postMessage({ id, failure: String(error) } satisfies FromWorker);
  }
};
