import { MiB, MIN_CHUNK_SIZE } from '../../../shared/chunks.js';
import type { CheckChunkAnswer } from '../../../shared/wire.js';
import { serverHas, type Endpoint } from '../transport/endpoint.js';
import { proxyLimit } from '../transport/responses.js';
import { EVIDENCE, type RetryableError } from '../transport/retry.js';

/**
 * Notices when a proxy refuses the shortest request that one upload can make. Longer requests are `Pace`'s matter. A
 * server without `partialChunks` takes nothing shorter than a chunk, so there the upload needs smaller chunks.
 */
export class ProxyLimitDetector {
  /** To ask of checkChunk. If the upload has larger chunks, the server drops them. */
  maxChunkSize: number | undefined;
  /** How sure we are that the shortest request is refused. See `EVIDENCE`. */
  #evidence = 0;

  constructor(private readonly endpoint: Endpoint) {}

  /** Takes up a chunk size that another upload has found necessary, unless that would drop chunks. Says whether it did. */
  adoptKnownLimit({ chunkSize, held }: CheckChunkAnswer): boolean {
    const known = this.endpoint.pool.pace.maxChunkSize ?? Infinity;
    if (chunkSize <= known || held.length > 0 || this.maxChunkSize === known) return false;
    this.maxChunkSize = known;
    return true;
  }

  /** Weighs a failure against what the server holds. May lower `maxChunkSize`, and throws when nothing smaller is left. */
  weigh({ evidence, size }: RetryableError, { chunkSize, held }: CheckChunkAnswer): void {
    const hasParts = serverHas(this.endpoint, 'partialChunks');
    if (size > (hasParts ? MIN_CHUNK_SIZE : chunkSize)) return;
    // Stored chunks are given up only for answers that refuse, never for cuts.
    const risksChunks = !hasParts && held.length > 0;
    if (!risksChunks || evidence >= EVIDENCE.refusal) this.#evidence += evidence;
    if (this.#evidence < EVIDENCE.certain) return;
    if (size <= MIN_CHUNK_SIZE) throw proxyLimit(size);
    this.#evidence = 0;
    const powerOfTwoBelow = 2 ** (Math.ceil(Math.log2(size)) - 1);
    this.maxChunkSize = Math.min(MiB, powerOfTwoBelow);
    this.endpoint.pool.pace.maxChunkSize = this.maxChunkSize;
  }
}
