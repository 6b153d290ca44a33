// The start of an age file. age-encryption makes and checks the header; the payload's key is derived here.
import { Decrypter, Encrypter } from 'age-encryption';
import { utf8 } from '../../transport/body.js';
import { NONCE_SIZE, PREAMBLE_SIZE, TAG_SIZE, type Bytes } from './pieces.js';

export interface FileKeys {
  /** The header and the nonce. */
  preamble: Bytes;
  payloadKey: Bytes;
}

async function payloadKeyOf(fileKey: Uint8Array, nonce: Bytes): Promise<Bytes> {
  const secret = await crypto.subtle.importKey('raw', new Uint8Array(fileKey), 'HKDF', false, ['deriveBits']);
  const hkdf = { name: 'HKDF', hash: 'SHA-256', salt: nonce, info: utf8('payload') };
  return new Uint8Array(await crypto.subtle.deriveBits(hkdf, secret, 256));
}

export async function newFileKeys(recipient: string): Promise<FileKeys> {
  let fileKey: Uint8Array | undefined;
  const encrypter = new Encrypter();
  encrypter.addRecipient(recipient);
  // The library shows its file key only to recipients. This one adds nothing to the header.
  encrypter.addRecipient({
    wrapFileKey(key) {
      fileKey = key.slice();
      return [];
    },
  });
  const emptyFile = await encrypter.encrypt(new Uint8Array(0));
  if (!fileKey || emptyFile.length !== PREAMBLE_SIZE + TAG_SIZE) throw new Error('The header has an unexpected form.');
  const preamble = new Uint8Array(emptyFile.subarray(0, PREAMBLE_SIZE));
  // The library's nonce has sealed the empty file, so it is replaced. The header's MAC does not cover it.
  const nonce = crypto.getRandomValues(preamble.subarray(-NONCE_SIZE));
  return { preamble, payloadKey: await payloadKeyOf(fileKey, nonce) };
}

/** Gives the payload's key. Throws if no identity fits, or the header has been changed. */
export async function openPreamble(preamble: Bytes, identities: readonly string[]): Promise<Bytes> {
  const decrypter = new Decrypter();
  for (const identity of identities) decrypter.addIdentity(identity);
  const fileKey = await decrypter.decryptHeader(preamble.subarray(0, -NONCE_SIZE));
  return payloadKeyOf(fileKey, preamble.subarray(-NONCE_SIZE));
}
