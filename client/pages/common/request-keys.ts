// The keys of encrypted file requests that this browser has, by their digest. The service never has them.
import type { RequestKey } from '../../engine/encryption/age/keys.js';
import { Stored } from './storage.js';

export interface KeptKey extends RequestKey {
  /** Only such a key is used for later requests. One that was brought here may be shared with others. */
  isMadeHere?: boolean;
  /** Whether this browser may have the only copy of the identity. */
  isUnsaved?: boolean;
}

const KIND = 'request-key';

export const requestKey = (digest: string): Stored<KeptKey> => new Stored('localStorage', KIND, digest);

export function ownRequestKeys(): KeptKey[] {
  return Stored.ids('localStorage', KIND).flatMap((digest) => requestKey(digest).read() ?? []);
}

/** For the page of an answer, which is reached by a ticket and does not know who is signed in. */
export function allRequestIdentities(): string[] {
  return Stored.ofAllAccounts<KeptKey>('localStorage', KIND).flatMap(({ identity }) => identity ?? []);
}
