import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { Refusal } from '../../shared/errors.js';
import type { Payer } from '../limits/sender.js';
import { FairQueue } from '../support/fair-queue.js';

/** One of the settings that OWASP rates as equal, chosen for its 16 MiB of memory. */
const COST = { N: 2 ** 14, r: 8, p: 5 };
const KEY_LENGTH = 32;
/** Room for an office behind one address. A full queue is worked off before a proxy's usual timeout of a minute. */
export const PASSWORD_QUEUE = { perClient: 50, inAll: 200 };

function derive(password: string, salt: string, cost: typeof COST): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    // Keyboards differ in how they compose an accented letter.
    scrypt(password.normalize('NFC'), salt, KEY_LENGTH, cost, (error, key) => (error ? reject(error) : resolve(key)));
  });
}

/** A phone's keyboard, or copying, adds a space that nobody sees. */
const withoutOuterSpaces = (password: string): string => password.trim() || password;

/** The stored form is `scrypt$N$r$p$salt$key`, in base64url. */
async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16).toString('base64url');
  const key = await derive(withoutOuterSpaces(password), salt, COST);
  return ['scrypt', COST.N, COST.r, COST.p, salt, key.toString('base64url')].join('$');
}

/** Call it from one of the queues of `Passwords`. */
export async function verifyPassword(password: string, hash: string): Promise<boolean> {
  const [, N, r, p, salt = '', key = ''] = hash.split('$');
  // Hashes from before format 3 may include such spaces.
  for (const spelling of new Set([withoutOuterSpaces(password), password])) {
    const derived = await derive(spelling, salt, { N: Number(N), r: Number(r), p: Number(p) });
    if (timingSafeEqual(derived, Buffer.from(key, 'base64url'))) return true;
  }
  return false;
}

function tooBusy(): Refusal {
  return new Refusal('unavailable', 'The service is busy with other passwords. Try again in a moment.', {
    retryAfter: 5,
  });
}

/**
 * Bounds the work of scrypt, which would otherwise take the thread pool from uploads and downloads. Senders and
 * recipients have a queue each, so that neither holds up the other.
 */
export class Passwords {
  readonly recipients = new FairQueue(PASSWORD_QUEUE, tooBusy);
  private readonly senders = new FairQueue(PASSWORD_QUEUE, tooBusy);

  hash({ owner, address }: Payer, password: string): Promise<string> {
    return this.senders.run(address ?? owner, () => hashPassword(password));
  }

  /** For a sender who repeats a request. A recipient's tries are counted, see `Access`. */
  matches({ owner, address }: Payer, password: string, hash: string): Promise<boolean> {
    return this.senders.run(address ?? owner, () => verifyPassword(password, hash));
  }
}
