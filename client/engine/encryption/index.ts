// Loaded on demand, by `Client.encryptedBatch`.
import { keyInRequest } from '../../../shared/encrypted.js';
import type { Codec } from '../batch/codec.js';
import { UploadError } from '../errors.js';
import type { Endpoint } from '../transport/endpoint.js';
import type { EncryptionOptions } from '../types.js';
import { isRecipient } from './age/keys.js';
import { browserJournals } from './sending/browser-journals.js';
import { EncryptingCodec } from './sending/codec.js';
import { startSealer } from './sending/sealer.js';

export async function createEncryptingCodec(endpoint: Endpoint, options: EncryptionOptions = {}): Promise<Codec> {
  const { journals = 'indexedDB' in globalThis && browserJournals } = options;
  const to = options.to?.trim() ?? keyInRequest(endpoint.tokens.options.request);
  // Browsers have `crypto.subtle` only in a secure context. Elsewhere anyone on the way could replace this script.
  if (!('subtle' in crypto)) {
    throw new UploadError('encryption_unavailable', 'Nothing was sent: encryption needs a page with an https address.');
  }
  if (to !== undefined && !isRecipient(to)) {
    throw new UploadError(
      'invalid_key',
      'Nothing was sent: the key to encrypt to is incomplete, or not an age public key.',
    );
  }
  return new EncryptingCodec(endpoint, await startSealer(), { to, journals });
}
