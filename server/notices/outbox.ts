import { coalesce, forEachAtOnce } from '../../shared/tasks.js';
import type { Database, Queries } from '../db/database.js';
import type { OutboxRow } from '../db/tables.js';
import { newId } from '../support/ids.js';
import { whileRenewing } from '../support/leases.js';
import type { Log } from '../support/log.js';
import { messageOf } from '../support/system-errors.js';
import { DAY, HOUR, MINUTE, SECOND } from '../support/time.js';

const POLL_MS = SECOND;
const NOTICES_AT_ONCE = 4;
const FIRST_RETRY_MS = 2 * SECOND;
const LONGEST_RETRY_MS = HOUR;
const GIVE_UP_AFTER_MS = 3 * DAY;
const KEEP_FAILED_MS = 7 * DAY;
/** A node holds a notice under a lease that it keeps renewing, so if the node is killed another soon takes over. */
const LEASE_MS = MINUTE / 4;

/** Sends one notice. After a crash it may be called again for one that did go out, so it should pass `id` on. */
type Courier = (payload: unknown, id: string) => Promise<void>;

export type Outcome = { delivered: true } | { delivered: false; error: unknown; givingUp: boolean };

/** Hears how an attempt ended, in the transaction that records it. */
type Observer = (trx: Queries, id: string, outcome: Outcome) => Promise<void>;

interface Channel {
  courier: Courier;
  observer: Observer | undefined;
}

/** Thrown by a courier when another attempt cannot help. */
export class Undeliverable extends Error {}

/** False if another attempt at the notice has begun meanwhile. */
async function update(trx: Queries, { id, attempts }: OutboxRow, change: Partial<OutboxRow>): Promise<boolean> {
  const { numUpdatedRows } = await trx
    .updateTable('outbox')
    .set(change)
    .where('id', '=', id)
    .where('attempts', '=', attempts)
    .executeTakeFirstOrThrow();
  return numUpdatedRows > 0;
}

/** Removes a delivered notice, or schedules the next attempt. False if a later attempt has the last word. */
async function settle(trx: Queries, notice: OutboxRow, outcome: Outcome): Promise<boolean> {
  if (outcome.delivered) {
    await trx.deleteFrom('outbox').where('id', '=', notice.id).execute();
    return true;
  }
  const { error, givingUp } = outcome;
  const now = Date.now();
  const wait = givingUp ? KEEP_FAILED_MS : Math.min(LONGEST_RETRY_MS, FIRST_RETRY_MS * 2 ** (notice.attempts - 1));
  const lastError = messageOf(error).replaceAll('\0', '');
  return update(trx, notice, { lastError, dueAt: now + wait, failedAt: givingUp ? now : null });
}

/** Mails and webhooks wait here, written in the transaction that causes them, until they are delivered. */
export class Outbox {
  private readonly rounds = new Map<string, () => Promise<void>>();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly db: Database,
    private readonly log: Log,
  ) {}

  /** Each kind is sent on its own, so that a dead mail server holds up no webhook. */
  register(kind: string, courier: Courier, observer?: Observer): void {
    this.rounds.set(
      kind,
      coalesce(() => this.deliverDue(kind, { courier, observer })),
    );
  }

  /** Resolves to the notice's id. */
  async add(trx: Queries, kind: string, payload: unknown): Promise<string> {
    const now = Date.now();
    const notice = { id: newId(), kind, payload: JSON.stringify(payload), createdAt: now, dueAt: now, attempts: 0 };
    await trx.insertInto('outbox').values(notice).execute();
    return notice.id;
  }

  /** Takes back notices that wait. One that is on its way still arrives, and one that has failed stays for the admin. */
  async withdraw(trx: Queries, ids: string[]): Promise<void> {
    await trx.deleteFrom('outbox').where('id', 'in', ids).where('failedAt', 'is', null).execute();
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

  private async deliverDue(kind: string, channel: Channel): Promise<void> {
    try {
      await forEachAtOnce(this.takeDue(kind), NOTICES_AT_ONCE, (notice) => this.attempt(notice, channel));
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
      // When several nodes pick the same notice, the update succeeds for only one of them.
      const notice = { ...due, attempts: due.attempts + 1 };
      const lease = { attempts: notice.attempts, dueAt: Date.now() + LEASE_MS };
      if (await this.db.write((trx) => update(trx, due, lease))) yield notice;
    }
  }

  private async attempt(notice: OutboxRow, { courier, observer }: Channel): Promise<void> {
    const renew = (): Promise<unknown> => this.db.write((trx) => update(trx, notice, { dueAt: Date.now() + LEASE_MS }));
    const outcome = await whileRenewing(LEASE_MS, renew, () => courier(JSON.parse(notice.payload), notice.id)).then(
      (): Outcome => ({ delivered: true }),
      (error: unknown): Outcome => {
        const givingUp = error instanceof Undeliverable || Date.now() - notice.createdAt > GIVE_UP_AFTER_MS;
        const details = { kind: notice.kind, attempts: notice.attempts, givingUp, reason: messageOf(error) };
        this.log.warn(details, `A ${notice.kind} was not delivered`);
        return { delivered: false, error, givingUp };
      },
    );
    await this.db.write(async (trx) => {
      if (await settle(trx, notice, outcome)) await observer?.(trx, notice.id, outcome);
    });
  }
}
