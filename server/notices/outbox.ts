import { coalesce, forEachAtOnce } from '../../shared/tasks.js';
import type { Database, Queries } from '../db/database.js';
import type { OutboxRow } from '../db/tables.js';
import { newId } from '../support/ids.js';
import type { Log } from '../support/log.js';
import { messageOf } from '../support/system-errors.js';
import { DAY, HOUR, MINUTE, SECOND } from '../support/time.js';

const POLL_MS = SECOND;
const NOTICES_AT_ONCE = 4;
const FIRST_RETRY_MS = 2 * SECOND;
const LONGEST_RETRY_MS = HOUR;
const GIVE_UP_AFTER_MS = 3 * DAY;
const KEEP_FAILED_MS = 7 * DAY;
/** A notice is taken for this long at a time, so one whose sender was killed is soon sent by another. */
const LEASE_MS = MINUTE / 4;

/** Sends one notice. It may be called again for a notice that did go out, so `id` should go with it. */
type Courier = (payload: unknown, id: string) => Promise<void>;

/** Thrown by a courier when another attempt cannot help. */
export class Undeliverable extends Error {}

/** Mails and webhooks wait here, written in the transaction that causes them, until they are delivered. */
export class Outbox {
  private readonly rounds = new Map<string, () => Promise<void>>();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly db: Database,
    private readonly log: Log,
  ) {}

  /** Each kind is sent on its own, so that a dead mail server holds up no webhook. */
  register(kind: string, courier: Courier): void {
    this.rounds.set(
      kind,
      coalesce(() => this.deliverDue(kind, courier)),
    );
  }

  async add(trx: Queries, kind: string, payload: unknown): Promise<void> {
    const now = Date.now();
    const notice = { id: newId(), kind, payload: JSON.stringify(payload), createdAt: now, dueAt: now, attempts: 0 };
    await trx.insertInto('outbox').values(notice).execute();
  }

  start(): void {
    if (this.rounds.size > 0) this.timer = setInterval(() => void this.deliver(), POLL_MS).unref();
  }

  /** Lets the notices that are on their way finish. */
  async stop(): Promise<void> {
    clearInterval(this.timer);
    this.timer = undefined;
    await this.deliver();
  }

  /** Drops failed notices that the operator has had time to see, and those of a kind that is no longer set up. */
  async sweep(): Promise<void> {
    const now = Date.now();
    await this.db.write((trx) =>
      trx
        .deleteFrom('outbox')
        .where('dueAt', '<=', now)
        .where((eb) =>
          eb.or([eb('failedAt', 'is not', null), eb('createdAt', '<', now - GIVE_UP_AFTER_MS - KEEP_FAILED_MS)]),
        )
        .execute(),
    );
  }

  private async deliver(): Promise<void> {
    await Promise.all([...this.rounds.values()].map((round) => round()));
  }

  private async deliverDue(kind: string, courier: Courier): Promise<void> {
    try {
      await forEachAtOnce(this.takeDue(kind), NOTICES_AT_ONCE, (notice) => this.attempt(notice, courier));
    } catch (error) {
      this.log.error({ err: error }, 'The outbox could not be read');
    }
  }

  private async *takeDue(kind: string): AsyncGenerator<OutboxRow> {
    while (this.timer) {
      const due = await this.db.read
        .selectFrom('outbox')
        .selectAll()
        .where('dueAt', '<=', Date.now())
        .where('kind', '=', kind)
        .where('failedAt', 'is', null)
        .orderBy('dueAt')
        .limit(1)
        .executeTakeFirst();
      if (!due) return;
      // Of several nodes, one finds the row unchanged.
      const notice = { ...due, attempts: due.attempts + 1 };
      if (await this.update(due, { attempts: notice.attempts, dueAt: Date.now() + LEASE_MS })) yield notice;
    }
  }

  private async attempt(notice: OutboxRow, courier: Courier): Promise<void> {
    const renew = coalesce(
      async () => void (await this.update(notice, { dueAt: Date.now() + LEASE_MS }).catch(() => false)),
    );
    const renewal = setInterval(() => void renew(), LEASE_MS / 3);
    const failure = await courier(JSON.parse(notice.payload), notice.id).then(
      () => undefined,
      (error: unknown) => ({ error }),
    );
    clearInterval(renewal);
    if (!failure)
      return void (await this.db.write((trx) => trx.deleteFrom('outbox').where('id', '=', notice.id).execute()));

    const [now, lastError] = [Date.now(), messageOf(failure.error).replaceAll('\0', '')];
    const givingUp = failure.error instanceof Undeliverable || now - notice.createdAt > GIVE_UP_AFTER_MS;
    const wait = givingUp ? KEEP_FAILED_MS : Math.min(LONGEST_RETRY_MS, FIRST_RETRY_MS * 2 ** (notice.attempts - 1));
    this.log.warn(
      { kind: notice.kind, attempts: notice.attempts, givingUp, reason: lastError },
      `A ${notice.kind} was not delivered`,
    );
    await this.update(notice, { lastError, dueAt: now + wait, failedAt: givingUp ? now : null });
  }

  private async update({ id, attempts }: OutboxRow, change: Partial<OutboxRow>): Promise<boolean> {
    const { numUpdatedRows } = await this.db.write((trx) =>
      trx
        .updateTable('outbox')
        .set(change)
        .where('id', '=', id)
        .where('attempts', '=', attempts)
        .executeTakeFirstOrThrow(),
    );
    return numUpdatedRows > 0;
  }
}
