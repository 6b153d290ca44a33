// Reads the names in an encrypted answer, where this browser has the key. Loaded on demand, with the age library.
import { MANIFEST_POSITION } from '../../../shared/encrypted.js';
import type { OwnTransfer } from '../../../shared/wire-lists.js';
import { chunksOf } from '../../engine/encryption/bytes.js';
import { DecryptionError } from '../../engine/encryption/errors.js';
import { EncryptedContents } from '../../engine/encryption/receiving/contents.js';
import { errorOf } from '../common/api.js';
import { ownRequestKeys, type KeptKey } from '../common/request-keys.js';
import { askForKey } from './request-keys.js';
import { ticketUrlOf } from './tickets.js';

export interface OpenedAnswer {
  contents: EncryptedContents;
  key: KeptKey;
}

/** Undefined if none of the keys fits. */
export async function openAnswer(answer: OwnTransfer, keys = ownRequestKeys()): Promise<OpenedAnswer | undefined> {
  const secretKeys = keys.flatMap((key) => (key.identity ? [{ ...key, identity: key.identity }] : []));
  if (secretKeys.length === 0) return undefined;
  const response = await fetch(`${await ticketUrlOf(answer)}?file=${MANIFEST_POSITION}&preview=y`);
  if (!response.ok) throw await errorOf(response);
  const sealed = await response.blob();
  for (const key of secretKeys) {
    try {
      return { contents: await EncryptedContents.open(chunksOf(sealed.stream()), [key.identity]), key };
    } catch (error) {
      if (!(error instanceof DecryptionError && error.code === 'wrong_key')) throw error;
    }
  }
  return undefined;
}

/** An answer does not say which key it needs, and its request may be gone, so each key is tried on it. */
export function addKeyOf(answer: OwnTransfer): Promise<boolean> {
  return askForKey(async (keys) => (await openAnswer(answer, keys))?.key);
}

export { saveKeyFile } from './request-keys.js';
