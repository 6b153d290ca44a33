// The keys of the encrypted links that this browser has made. The service never has them.
import { Stored } from '../home/storage.js';

export interface LinkKey {
  identity: string;
  /** The transfer's title or its files' names, which the service does not know either. */
  name: string;
  expiresAt: string;
}

const KIND = 'link-key';
/** A link may have been extended on another device, so its key outlasts the end that is known here. */
const GRACE_MS = 90 * 24 * 3600 * 1000;

export const linkKey = (transferId: string): Stored<LinkKey> => new Stored('localStorage', KIND, transferId);

export function forgetOldLinkKeys(): void {
  for (const stored of Stored.ids('localStorage', KIND).map(linkKey)) {
    if (Date.parse(stored.read()?.expiresAt ?? '') + GRACE_MS < Date.now()) stored.remove();
  }
}
