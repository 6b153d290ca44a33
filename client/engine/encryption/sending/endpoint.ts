// Fits the engine to sealed files, which exist only as they are read. Its chunks, checksums and retries stay as they are.
import { MiB } from '../../../../shared/chunks.js';
import type { Limits } from '../../../../shared/wire.js';
import type { Endpoint } from '../../transport/endpoint.js';
import { UploadError } from '../../errors.js';
import type { Part } from '../../platform/parts.js';
import type { Platform } from '../../platform/platform.js';
import { digestOfKey } from '../bytes.js';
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

/** The server would refuse a forbidden transfer only after the whole upload, and cannot tell a wrong key at all. */
async function checkAllowed({ features, keyDigest }: Limits, to: string | undefined, isGuest: boolean): Promise<void> {
  if (!features?.includes('encryption')) {
    const taker = isGuest && !keyDigest ? 'request' : 'service';
    throw new UploadError('encryption_forbidden', `This ${taker} does not take encrypted files.`);
  }
  if (isGuest && (to === undefined || (await digestOfKey(to)) !== keyDigest)) {
    const message = "Nothing was sent: the key is missing, or is not this request's. It follows the # in its link.";
    throw new UploadError('invalid_key', message);
  }
}

export function sealingEndpoint(endpoint: Endpoint, sealer: Sealer, to: string | undefined): Endpoint {
  let features: readonly string[] = [];
  const changes: Partial<Endpoint> = {
    platform: endpoint.platform.then((platform) => sealingPlatform(platform, sealer)),
    maxRun: MAX_RUN,
    checkEncryption: (limits) => checkAllowed(limits, to, Boolean(endpoint.tokens.options.request)),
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
