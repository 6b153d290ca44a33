// Fits the engine to sealed files, which exist only as they are read. Its chunks, checksums and retries stay as they are.
import { MiB } from '../../../../shared/chunks.js';
import type { Limits } from '../../../../shared/wire.js';
import type { Endpoint } from '../../endpoint.js';
import { UploadError } from '../../errors.js';
import type { Part } from '../../parts.js';
import type { Platform } from '../../platform.js';
import { SealedRange, type Reader } from './sealed-file.js';
import type { Sealer } from './sealer.js';

/** A request's body is sealed in memory before it leaves. */
const MAX_RUN = 4 * MiB;

function sealAll(parts: Part[], reader: Reader): Promise<Part[]> {
  return Promise.all(parts.map(async (part) => (part instanceof SealedRange ? part.readBy(reader).bytes() : part)));
}

function sealingPlatform({ exchange, hash }: Platform, sealer: Sealer): Platform {
  return {
    async exchange(request) {
      const body = request.body && (await sealAll(request.body, 'sender'));
      return request.signal.aborted ? { status: 0, text: '' } : exchange({ ...request, body });
    },
    async hash(inputs, chunkSize, watch) {
      const first = inputs[0]?.[0];
      const isWholeFile = first instanceof SealedRange && first.size === first.file.size && inputs.length === 1;
      if (isWholeFile) return [await sealer.hash(first.readBy('hash'), chunkSize, watch)];
      return hash(await Promise.all(inputs.map((parts) => sealAll(parts, 'peek'))), chunkSize, watch);
    },
    loadDeflate: async () => undefined,
  };
}

/** The server would refuse the transfer too, but only after the whole upload. */
export function checkAllowed({ features }: Limits): void {
  if (features?.includes('encryption')) return;
  throw new UploadError('encryption_forbidden', 'This service does not take encrypted files.');
}

export function sealingEndpoint(endpoint: Endpoint, sealer: Sealer): Endpoint {
  let features: readonly string[] = [];
  const changes: Partial<Endpoint> = {
    platform: endpoint.platform.then((platform) => sealingPlatform(platform, sealer)),
    maxRun: MAX_RUN,
    checkLimits: checkAllowed,
    get features() {
      return features;
    },
    // Ciphertext does not compress, and every sample of it would have to be sealed first.
    set features(all) {
      features = all.filter((feature) => feature !== 'deflate');
    },
  };
  return Object.create(endpoint, Object.getOwnPropertyDescriptors(changes)) as Endpoint;
}
