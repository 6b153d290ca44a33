import { createHash, randomBytes } from 'node:crypto';

/** Hex, because ids name stored files and some file systems ignore letter case. */
export function newId(): string {
  return randomBytes(16).toString('hex');
}

/** The secret part of a link: 144 random bits, ending in a character that mail and chat programs keep in a URL. */
export function newToken(): string {
  const token = randomBytes(18).toString('base64url');
  return /[-_]$/.test(token) ? newToken() : token;
}

export function fingerprint(data: string | Uint8Array): string {
  return createHash('sha256').update(data).digest('base64url');
}
