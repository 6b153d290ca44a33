// Notes which answers to a request their owner has downloaded. Owners' downloads are not counted otherwise.
import type { Database } from '../../db/database.js';
import type { TransferRow } from '../../db/tables.js';

export async function markSaved(db: Database, { id, owner, requestId }: TransferRow): Promise<void> {
  if (requestId === null) return;
  await db.write(
    (trx) => trx.updateTable('transfers').set({ savedAt: Date.now() }).where('id', '=', id).execute(),
    owner,
  );
}
