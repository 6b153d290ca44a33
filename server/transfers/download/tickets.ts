import { Refusal } from '../../../shared/errors.js';
import type { Database, Queries } from '../../db/database.js';
import type { TicketRow, TransferRow } from '../../db/tables.js';
import { fingerprint, newToken } from '../../support/ids.js';
import type { Range } from '../../../shared/ranges.js';
import { HOUR, MINUTE } from '../../support/time.js';
import type { Events } from '../events.js';
import { isUsedUp } from '../manage/transfer-removal.js';
import { linkEnded } from './access.js';
import {
  isDelivered,
  NO_PROGRESS,
  wholeCopies,
  withAnotherSpent,
  withCut,
  withSent,
  type Cut,
  type Item,
  type Progress,
} from './progress.js';

/** One response through a ticket. */
export interface Sending {
  transfer: TransferRow;
  token: string;
  item: Item;
  range: Range;
}

export const TICKET_LIFE_MS = 12 * HOUR;
/** Bytes that were sent may still be lost in buffers on the way, so a download that looks whole can be resumed this long. */
const RESUME_GRACE_MS = 15 * MINUTE;

/** The keys by which a recipient is recognised. A new ticket is filed under the first. */
export type Recipient = readonly [string, ...string[]];

function progressOf({ delivered }: TicketRow): Progress {
  return { ...NO_PROGRESS, ...(JSON.parse(delivered ?? '{}') as Partial<Progress>) };
}

/**
 * A link with a password or a limit gives its bytes through tickets. A ticket stands for one counted download, and
 * its recipient gets the same one again until all the files have been sent. A further copy through it spends another
 * download. Deleting a transfer's tickets ends all access that was granted before, unlocked pages included.
 */
export class Tickets {
  constructor(
    private readonly db: Database,
    private readonly events: Events,
  ) {}

  /** For the owner: it is not counted, and what it sends is not recorded. */
  async issue(trx: Queries, transferId: string): Promise<string> {
    return (await this.insert(trx, { transferId })).token;
  }

  /** The ticket of a download that this recipient has begun. `resuming` is for a request that starts past byte 0. */
  findBegun(
    { id }: TransferRow,
    recipient: Recipient,
    resuming: boolean,
    queries = this.db.read,
  ): Promise<TicketRow | undefined> {
    const now = Date.now();
    return queries
      .selectFrom('tickets')
      .selectAll()
      .where('transferId', '=', id)
      .where('recipient', 'in', recipient)
      .where('expiresAt', '>', now)
      .where((eb) =>
        eb.or([eb('deliveredAt', 'is', null), ...(resuming ? [eb('deliveredAt', '>', now - RESUME_GRACE_MS)] : [])]),
      )
      .orderBy('expiresAt', 'desc')
      .executeTakeFirst();
  }

  /** The ticket that the recipient has begun with, or a new one, which spends a download. The password is checked before. */
  admit(checked: TransferRow, recipient: Recipient, resuming: boolean): Promise<TicketRow> {
    return this.db.write(async (trx) => {
      const transfer = await this.reload(trx, checked);
      const begun = await this.findBegun(transfer, recipient, resuming, trx);
      if (begun) return begun;
      await this.spend(trx, transfer);
      return this.insert(trx, { transferId: transfer.id, recipient: recipient[0] });
    }, checked.owner);
  }

  /** Counts a step of a response as sent. It spends another download if it needs one, and is refused if none is left. */
  countSent({ transfer, token, item, range }: Sending, step: Range): Promise<void> {
    const isFirstStep = step[0] === range[0];
    return this.updateProgress(transfer, token, async (progress, trx) => {
      const completesExtraCopy = (bytes: Range): boolean =>
        wholeCopies(withSent(progress, transfer, item, bytes), transfer) > progress.spent;
      if (completesExtraCopy(step) || (isFirstStep && progress.allowance <= 0)) {
        await this.spend(trx, await this.reload(trx, transfer));
        return withSent(withAnotherSpent(progress), transfer, item, step);
      }
      // A response that cannot be completed is refused while it can still have a status.
      if (isFirstStep && completesExtraCopy(range) && isUsedUp(await this.reload(trx, transfer)))
        throw linkEnded('used_up');
      return withSent(progress, transfer, item, step);
    });
  }

  countCut({ transfer, token, item }: Sending, cut: Cut): Promise<void> {
    return this.updateProgress(transfer, token, async (progress) => withCut(progress, transfer, item, cut));
  }

  /** Gives a secret that stands in for the password, which is checked before. It spends nothing and lifts no limit. */
  async unlock(checked: TransferRow): Promise<string> {
    const secret = newToken();
    await this.db.write(async (trx) => {
      const { id } = await this.reload(trx, checked);
      await this.insert(trx, { transferId: id, purpose: 'unlock', token: fingerprint(secret) });
    }, checked.owner);
    return secret;
  }

  async isUnlocked({ id }: TransferRow, secret: string): Promise<boolean> {
    const row = await this.db.read
      .selectFrom('tickets')
      .select(['transferId', 'purpose', 'expiresAt'])
      .where('token', '=', fingerprint(secret))
      .executeTakeFirst();
    return row?.transferId === id && row.purpose === 'unlock' && row.expiresAt > Date.now();
  }

  /** The transfer as it is under its owner's lock. It may have changed while the password was being checked. */
  private async reload(trx: Queries, checked: TransferRow): Promise<TransferRow> {
    const transfer = await trx.selectFrom('transfers').selectAll().where('id', '=', checked.id).executeTakeFirst();
    if (!transfer) throw linkEnded('deleted');
    if (transfer.passwordHash === null || transfer.passwordHash === checked.passwordHash) return transfer;
    throw new Refusal('password_required', 'The sender has just changed the password.');
  }

  private async spend(trx: Queries, transfer: TransferRow): Promise<void> {
    if (isUsedUp(transfer)) throw linkEnded('used_up');
    const downloads = transfer.downloads + 1;
    // After the last download, the files are kept only for its ticket.
    const expiresAt = Math.min(
      transfer.expiresAt,
      downloads === transfer.maxDownloads ? Date.now() + TICKET_LIFE_MS : Infinity,
    );
    await trx.updateTable('transfers').set({ downloads, expiresAt }).where('id', '=', transfer.id).execute();
    await this.events.announce(trx, 'transfer.downloaded', { ...transfer, downloads, expiresAt });
  }

  private async insert(trx: Queries, given: Partial<TicketRow> & { transferId: string }): Promise<TicketRow> {
    const ticket: TicketRow = {
      token: newToken(),
      purpose: 'download',
      expiresAt: Date.now() + TICKET_LIFE_MS,
      recipient: null,
      delivered: null,
      deliveredAt: null,
      ...given,
    };
    await trx.insertInto('tickets').values(ticket).execute();
    return ticket;
  }

  private updateProgress(
    transfer: TransferRow,
    token: string,
    change: (progress: Progress, trx: Queries) => Promise<Progress>,
  ): Promise<void> {
    return this.db.write(async (trx) => {
      const ticket = await trx.selectFrom('tickets').selectAll().where('token', '=', token).executeTakeFirst();
      if (!ticket) return;
      const progress = await change(progressOf(ticket), trx);
      const deliveredAt = isDelivered(progress, transfer) ? (ticket.deliveredAt ?? Date.now()) : null;
      await trx
        .updateTable('tickets')
        .set({ delivered: JSON.stringify(progress), deliveredAt })
        .where('token', '=', token)
        .execute();
    }, transfer.owner);
  }
}
