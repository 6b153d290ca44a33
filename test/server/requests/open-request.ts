// What the tests of guests share.
import { ask, guestOf } from '../../support/requests.js';
import { startService } from '../../support/service.js';
import { JWT_SECRET, signedIn } from '../../support/users.js';

export const HTML = { accept: 'text/html' };
export const KiB = 1024;

/** A closed service, and a request of Ann's. */
export async function start(terms, { claims, ...settings } = {}) {
  const service = await startService({ jwtSecret: JWT_SECRET, sweepSeconds: 0.1, ...settings });
  const ann = await signedIn(service.url, 'ann', claims);
  const request = await ask(ann, terms);
  return { ...service, ann, request, newGuest: (secret) => guestOf(service.url, request, secret) };
}

export const stored = async (guest, path, bytes) => ({ path, fileId: await guest.store(bytes, { name: path }) });
