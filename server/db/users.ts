import { DAY } from '../support/time.js';
import type { Queries } from './database.js';

/** Longer than an API key lasts, and than browsers keep a cookie. */
const FORGET_AFTER_MS = 400 * DAY;

/** Drops the sessions that have ended, and the people who have long been away. */
export async function sweepUsers(trx: Queries): Promise<void> {
  const now = Date.now();
  await trx.deleteFrom('sessions').where('expiresAt', '<=', now).execute();
  await trx
    .deleteFrom('users')
    .where('seenAt', '<', now - FORGET_AFTER_MS)
    .execute();
}

/** Ends a person's sessions and API keys. Gives their owner id, or undefined if there is no such person. */
export async function revokeCredentials(trx: Queries, id: string): Promise<string | undefined> {
  if (!/^\w+$/.test(id)) return undefined;
  const user = await trx.selectFrom('users').select('owner').where('id', '=', id).executeTakeFirst();
  if (!user) return undefined;
  await trx.deleteFrom('sessions').where('owner', '=', user.owner).execute();
  await trx.deleteFrom('api_keys').where('owner', '=', user.owner).execute();
  return user.owner;
}
