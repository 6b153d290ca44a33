// The two mails that `notifySender` asks for, and the one about an answer to a file request. A notice's row in `mails`,
// written under the owner's lock, keeps it from being sent a second time by any node.
import { sql } from 'kysely';
import { take } from '../../db/counters.js';
import type { Database, Queries } from '../../db/database.js';
import type { MailRow, TransferRow } from '../../db/tables.js';
import type { Settings } from '../../settings/declarations.js';
import { DAY } from '../../support/time.js';
import type { Events, EventType } from '../../transfers/events.js';
import { mayMailTo } from '../../transfers/mail.js';
import type { Outbox } from '../outbox.js';
import { hourlyAllowance, queueMail, skipMail } from './mail-log.js';

/** The reminder comes this long before the link expires, but not in the first half of its life. */
const REMINDER_LEAD_MS = 2 * DAY;
const REMINDERS_AT_ONCE = 100;

export class SenderNotices implements Events {
  constructor(
    private readonly settings: Settings,
    private readonly db: Database,
    private readonly outbox: Outbox,
  ) {}

  async announce(trx: Queries, type: EventType, row: TransferRow): Promise<void> {
    if (type === 'transfer.created' && row.requestId !== null) return this.announceAnswer(trx, row, row.requestId);
    if (type !== 'transfer.downloaded' || !row.notifySender) return;
    const earlier = await trx
      .selectFrom('mails')
      .select('id')
      .where('transferId', '=', row.id)
      .where('kind', '=', 'download')
      .executeTakeFirst();
    if (!earlier) await this.notify(trx, 'download', row);
  }

  /** Queues some of the reminders that are due, and says whether there may be more. */
  async remind(): Promise<boolean> {
    const due = await this.dueForReminder(this.db.read);
    for (const { id, owner } of due) {
      await this.db.write(async (trx) => {
        // Another node, a download or the owner may have come between.
        for (const row of await this.dueForReminder(trx, id)) await this.notify(trx, 'reminder', row);
      }, owner);
    }
    return due.length === REMINDERS_AT_ONCE;
  }

  /** Worked out from the expiry as it is now, so a reminder moves with it. */
  private dueForReminder(queries: Queries, onlyId?: string): Promise<TransferRow[]> {
    const now = Date.now();
    const reminders = queries
      .selectFrom('mails')
      .select('mails.id')
      .where('transferId', '=', sql.ref<string>('transfers.id'))
      .where('kind', '=', 'reminder');
    // The first two values are literals, since the partial index would not apply to parameters.
    return queries
      .selectFrom('transfers')
      .selectAll()
      .where('notifySender', '=', sql.lit(1))
      .where('downloads', '=', sql.lit(0))
      .where('expiresAt', '>', now)
      .where('expiresAt', '<=', now + REMINDER_LEAD_MS)
      .where(sql<number>`"createdAt" + "expiresAt"`, '<=', 2 * now)
      .where((eb) => eb.not(eb.exists(reminders)))
      .$if(onlyId !== undefined, (query) => query.where('id', '=', onlyId ?? ''))
      .limit(REMINDERS_AT_ONCE)
      .execute();
  }

  private async announceAnswer(trx: Queries, row: TransferRow, requestId: string): Promise<void> {
    const request = trx.selectFrom('requests').select('notifyEmail').where('id', '=', requestId);
    const { notifyEmail } = await request.executeTakeFirstOrThrow();
    if (notifyEmail !== null) await this.notify(trx, 'arrival', row, notifyEmail);
  }

  /** Nobody has confirmed the address, so a notice is held to the same limits as a mail to anyone else. */
  private async notify(
    trx: Queries,
    kind: MailRow['kind'],
    row: TransferRow,
    to = row.senderEmail ?? '',
  ): Promise<void> {
    const notice = { transferId: row.id, kind, to };
    const own = hourlyAllowance(this.settings, row);
    // Counted apart, or guests could use up the mails that the owner may send.
    const allowance = kind === 'arrival' ? { ...own, key: `arrival ${own.key}` } : own;
    const isAllowed = mayMailTo(this.settings, to) && (await take(trx, allowance)) === 0;
    await (isAllowed ? queueMail(trx, this.outbox, notice) : skipMail(trx, notice));
  }
}
