import type { Queries } from '../db/database.js';
import { REMEMBER_MS } from './state.js';

/** Closes an owner's requests as they would themselves, so they can open them again if they are let back in. */
export async function closeRequestsOf(trx: Queries, owner: string): Promise<void> {
  const closedAt = Date.now();
  await trx
    .updateTable('requests')
    .set({ closedAt, forgetAt: closedAt + REMEMBER_MS })
    .where('owner', '=', owner)
    .where('closedAt', 'is', null)
    .execute();
}
