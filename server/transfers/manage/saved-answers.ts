// Notes which answers to a request their owner has downloaded. Owners' downloads are not counted otherwise.
import type { Database } from '../../db/database.js';
import type { TransferRow } from '../../db/tables.js';
import { inSlices } from '../../support/slices.js';

/** The transfers have one owner. Those that are no answers are left as they are. */
export async function markSaved(db: Database, transfers: readonly TransferRow[]): Promise<void> {
  for (const answers of inSlices(transfers.filter(({ requestId }) => requestId !== null))) {
    const ids = answers.map(({ id }) => id);
    await db.write(
      (trx) => trx.updateTable('transfers').set({ savedAt: Date.now() }).where('id', 'in', ids).execute(),
      answers[0]?.owner,
    );
  }
}
