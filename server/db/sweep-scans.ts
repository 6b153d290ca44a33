import { DAY } from '../support/time.js';
import type { Queries } from './database.js';

const FINDING_MS = 30 * DAY;

/** Runs without a scanner too, since one may have been set before. */
export async function sweepScans(trx: Queries): Promise<void> {
  const now = Date.now();
  await trx.deleteFrom('scans').where('expiresAt', '<=', now).execute();
  await trx.deleteFrom('pending_orders').where('expiresAt', '<=', now).execute();
  await trx
    .deleteFrom('findings')
    .where('createdAt', '<=', now - FINDING_MS)
    .execute();
}
