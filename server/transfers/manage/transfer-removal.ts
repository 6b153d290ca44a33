import { forEachAtOnce } from '../../../shared/tasks.js';
import type { Database, Queries } from '../../db/database.js';
import type { Tables, TransferRow } from '../../db/tables.js';
import type { Files } from '../../files/files.js';
import type { Admission } from '../../limits/admission.js';
import { DAY } from '../../support/time.js';
import { isClaimed, transferClaimed } from '../claimed.js';
import { rememberMovedOrder } from '../create/moved-orders.js';
import type { Events } from '../events.js';
import { ZIP_ACCOUNT, type ZipCompressor } from '../zip-compressor.js';

/** How long an ended link says so, before it becomes unknown. */
const REMEMBER_MS = 30 * DAY;
const TRANSFERS_AT_ONCE = 200;
const ROWS_AT_ONCE = 1000;

interface Parts {
  db: Database;
  files: Files;
  admission: Admission;
  zipCompressor: ZipCompressor;
  events: Events;
}

export type EndReason = Tables['ended_links']['reason'];

interface DeleteOptions {
  evenIfClaimed?: boolean;
  /** Runs first in the deleting transaction, so that what it reads is the transfer's last state. */
  inspect?: (trx: Queries) => Promise<void>;
}

export function isUsedUp({ maxDownloads, downloads }: TransferRow): boolean {
  return maxDownloads !== null && downloads >= maxDownloads;
}

/** Ends transfers: leaves a tombstone for the link, and frees the files that nothing else uses. */
export class TransferRemoval {
  constructor(private readonly parts: Parts) {}

  /** Refuses a claimed transfer, which only its application or an operator may delete. */
  async delete(transfer: Pick<TransferRow, 'id' | 'owner'>, options: DeleteOptions = {}): Promise<void> {
    const ended = await this.end(transfer, async (row, trx) => {
      if (isClaimed(row) && !options.evenIfClaimed) throw transferClaimed();
      await options.inspect?.(trx);
      return 'deleted' as const;
    });
    await this.freeFiles(transfer, ended);
  }

  /** Ends a transfer whose files are safe in their destination. A claimed one stays, since its application links to it. */
  async endDelivered(transfer: Pick<TransferRow, 'id' | 'owner'>): Promise<void> {
    await this.freeFiles(transfer, await this.end(transfer, (row) => (isClaimed(row) ? undefined : 'delivered')));
  }

  private async freeFiles(transfer: Pick<TransferRow, 'id' | 'owner'>, ended: TransferRow | undefined): Promise<void> {
    const { files } = this.parts;
    await this.parts.zipCompressor.cancel(transfer.id);
    await files.removeExpired(transfer.owner);
    if (ended?.zipFileId) await files.removeExpired(ZIP_ACCOUNT.owner);
  }

  /** Ends some expired transfers, and says whether there may be more. The files' own sweep frees their bytes. */
  async sweep(): Promise<boolean> {
    const now = Date.now();
    const due = await this.parts.db.read
      .selectFrom('transfers')
      .select(['id', 'owner'])
      .where('expiresAt', '<=', now)
      // The link has stopped working, but the files stay until they are delivered.
      .where('id', 'not in', (eb) => eb.selectFrom('deliveries').select('transferId'))
      .limit(TRANSFERS_AT_ONCE)
      .execute();
    await forEachAtOnce(due, 8, (transfer) =>
      this.end(transfer, (row) => {
        // Its owner may have extended it since.
        if (row.expiresAt > now) return undefined;
        return isUsedUp(row) ? 'used_up' : 'expired';
      }),
    );
    return due.length === TRANSFERS_AT_ONCE;
  }

  /** Drops some old tombstones and tickets, and says whether there may be more. */
  sweepTombstones(): Promise<boolean> {
    const now = Date.now();
    return this.parts.db.write(async (trx) => {
      const tombstones = trx.selectFrom('ended_links').select('token').where('forgetAt', '<=', now).limit(ROWS_AT_ONCE);
      const tickets = trx.selectFrom('tickets').select('token').where('expiresAt', '<=', now).limit(ROWS_AT_ONCE);
      const dropped = [
        await trx.deleteFrom('ended_links').where('token', 'in', tombstones).executeTakeFirstOrThrow(),
        await trx.deleteFrom('tickets').where('token', 'in', tickets).executeTakeFirstOrThrow(),
      ];
      return dropped.some(({ numDeletedRows }) => Number(numDeletedRows) === ROWS_AT_ONCE);
    });
  }

  private end(
    { id, owner }: Pick<TransferRow, 'id' | 'owner'>,
    reasonFor: (row: TransferRow, trx: Queries) => Promise<EndReason> | EndReason | undefined,
  ): Promise<TransferRow | undefined> {
    return this.parts.db.write(async (trx) => {
      const row = await trx.selectFrom('transfers').selectAll().where('id', '=', id).executeTakeFirst();
      const reason = row && (await reasonFor(row, trx));
      if (!row || !reason) return undefined;
      if (reason === 'delivered') await rememberMovedOrder(trx, row);
      await this.parts.files.detachFromTransfer(trx, row);
      // A compressed zip may have been finished since the row was read.
      const deletion = trx.deleteFrom('transfers').where('id', '=', id).returning('zipFileId');
      const { zipFileId } = await deletion.executeTakeFirstOrThrow();
      if (zipFileId !== null) await this.parts.files.expire(trx, ZIP_ACCOUNT.owner, [zipFileId]);
      await this.parts.admission.refund(trx, row, { recordBytes: row.recordBytes });
      const forgetAt = Math.min(Date.now(), row.expiresAt) + REMEMBER_MS;
      await trx
        .insertInto('ended_links')
        .values({ token: row.token, deleteToken: row.deleteToken, reason, forgetAt })
        .execute();
      const type = reason === 'deleted' || reason === 'delivered' ? 'transfer.deleted' : 'transfer.expired';
      await this.parts.events.announce(trx, type, row, () => (reason === 'delivered' ? { moved: true } : {}));
      return { ...row, zipFileId };
    }, owner);
  }
}
