// DELIVER_MODE=move ends a transfer within seconds. A client that has lost the answer to its order would then find the
// key unknown, send the files again, and have them delivered twice. So the answer is kept for a day.
import type { TransferRequest } from '../../../shared/wire.js';
import type { Database, Queries } from '../../db/database.js';
import type { TransferRow } from '../../db/tables.js';
import type { Files } from '../../files/files.js';
import { fingerprint } from '../../support/ids.js';
import { DAY } from '../../support/time.js';
import type { OwnFile } from '../view.js';
import { identityOf, keyConflict } from './idempotency.js';

const REMEMBER_MS = DAY;

/** The `fileId` of an upload whose file was moved. It names no file, so the upload's row stays until it expires. */
export const MOVED_FILE = 'moved';

export interface MovedOrder {
  row: TransferRow;
  entries: (OwnFile & { id: string })[];
}

/** Call it in the transaction that ends the transfer, while that still has its entries. */
export async function rememberMovedOrder(trx: Queries, row: TransferRow): Promise<void> {
  const { owner, idempotencyKey } = row;
  if (idempotencyKey === null) return;
  const entries = await trx
    .selectFrom('entries')
    .innerJoin('files', 'files.id', 'entries.fileId')
    .select(['id', 'path', 'originalPath', 'size', 'md5'])
    .where('transferId', '=', row.id)
    .orderBy('position')
    .execute();
  const kept = { outcome: JSON.stringify({ row, entries } satisfies MovedOrder), forgetAt: Date.now() + REMEMBER_MS };
  await trx
    .insertInto('moved_orders')
    .values({ owner, idempotencyKey, ...kept })
    .onConflict((conflict) => conflict.columns(['owner', 'idempotencyKey']).doUpdateSet(kept))
    .execute();
  // The clients of tus and WebUploader know no key, and find their order through their upload.
  await trx
    .updateTable('uploads')
    .set({ fileId: MOVED_FILE })
    .where('fileId', 'in', trx.selectFrom('entries').select('fileId').where('transferId', '=', row.id))
    .where('protocol', '!=', 'chunks')
    .execute();
}

export async function findMovedOrder(queries: Queries, owner: string, key: string): Promise<MovedOrder | undefined> {
  const found = await queries
    .selectFrom('moved_orders')
    .select('outcome')
    .where('owner', '=', owner)
    .where('idempotencyKey', '=', fingerprint(key))
    .executeTakeFirst();
  return found && (JSON.parse(found.outcome) as MovedOrder);
}

/** Refuses unless `order` repeats the moved one. Its client may have sent the files again, which are then freed. */
export async function acceptRepeatOfMoved(
  files: Files,
  sender: string,
  order: TransferRequest & { idempotencyKey?: string },
  { row, entries }: MovedOrder,
): Promise<void> {
  const resent = await files.load(
    sender,
    order.files.map(({ fileId }) => fileId),
  );
  const underFirstIds = order.files.map((file, position) => {
    const first = entries[position];
    return first && resent.get(file.fileId)?.md5 === first.md5 ? { ...file, fileId: first.id } : file;
  });
  const { requestHash } = identityOf(row.owner, order.idempotencyKey, { ...order, files: underFirstIds });
  if (requestHash !== row.requestHash) throw keyConflict();
  await files.remove(sender, [...resent.keys()]);
}

export async function sweepMovedOrders(db: Database): Promise<void> {
  await db.write((trx) => trx.deleteFrom('moved_orders').where('forgetAt', '<=', Date.now()).execute());
}
