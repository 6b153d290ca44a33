// While a backup copies the files that its snapshot lists, the service frees none. The pause is a lease in the table of
// counters, so it ends by itself if the backup is killed.
import type { Database, Queries } from '../db/database.js';
import { whileRenewing } from '../support/leases.js';
import { MINUTE } from '../support/time.js';

export const PAUSE_KEY = 'removal paused';
/** Taking the snapshot of a large database blocks the renewal for a while. */
const LEASE_MS = 5 * MINUTE;

export async function isRemovalPaused(queries: Queries): Promise<boolean> {
  const lease = queries.selectFrom('counters').select('key').where('key', '=', PAUSE_KEY);
  return (await lease.where('resetsAt', '>', Date.now()).executeTakeFirst()) !== undefined;
}

/** If the pause cannot be written, as on a full disk, `work` still runs. So it must notice a file that has been freed. */
export async function withRemovalPaused<T>(db: Database, work: () => Promise<T>): Promise<T> {
  const setLease = (ms: number): Promise<void> =>
    db
      .write(async (trx) => {
        await trx.deleteFrom('counters').where('key', '=', PAUSE_KEY).execute();
        if (ms > 0)
          await trx
            .insertInto('counters')
            .values({ key: PAUSE_KEY, count: 1, resetsAt: Date.now() + ms })
            .execute();
      })
      .catch(() => undefined);
  await setLease(LEASE_MS);
  return whileRenewing(LEASE_MS, () => setLease(LEASE_MS), work).finally(() => setLease(0));
}
