import { timingSafeEqual } from 'node:crypto';
import type { FastifyRequest } from 'fastify';
import { Refusal } from '../../shared/errors.js';
import type { Proxies } from '../http/proxies.js';
import { Buckets } from '../support/buckets.js';
import { fingerprint } from '../support/ids.js';
import { MINUTE } from '../support/time.js';
import { bearerOf } from './identity.js';

const WRONG_TRIES = 10;

/** Comparing hashes, which have a fixed length, keeps the secret's length from leaking through timing. */
export function isSameSecret(given: string, secret: string): boolean {
  return timingSafeEqual(Buffer.from(fingerprint(given)), Buffer.from(fingerprint(secret)));
}

/**
 * A hook that lets only `token` pass. Wrong tries are counted in memory: an operator needs to get in most of all when
 * the disk is full or the database is down.
 */
export function requireToken(
  token: string,
  name: string,
  proxies: Proxies,
): (request: FastifyRequest) => Promise<void> {
  const tries = new Buckets(WRONG_TRIES, 15 * MINUTE);
  return async (request) => {
    const given = bearerOf(request);
    if (given === undefined) throw new Refusal('invalid_token', `Send the ${name} as "Authorization: Bearer".`);
    const { address } = proxies.clientOf(request);
    const retryAfter = tries.take(address);
    if (retryAfter > 0) {
      const detail = `There were too many wrong tokens. Try again in ${retryAfter} s.`;
      throw new Refusal('rate_limited', detail, { retryAfter, limit: WRONG_TRIES });
    }
    if (!isSameSecret(given, token)) throw new Refusal('invalid_token', `That is not the ${name}.`);
    tries.giveBack(address);
  };
}
