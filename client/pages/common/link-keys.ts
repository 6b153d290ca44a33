// The keys of the encrypted links that this browser has made. The service never has them.
import { Stored } from './storage.js';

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

export const linkKeyIds = (): string[] => Stored.ids('localStorage', KIND);

export function forgetOldLinkKeys(): void {
  for (const stored of linkKeyIds().map(linkKey)) {
    if (Date.parse(stored.read()?.expiresAt ?? '') + GRACE_MS < Date.now()) stored.remove();
  }
}
