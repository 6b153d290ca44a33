import { coalesce, linkedTo } from '../../shared/tasks.js';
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
const USUAL_RETRIES: Retries = { longestWaitMs: HOUR, giveUpAfterMs: 3 * DAY };
const KEEP_FAILED_MS = 7 * DAY;
/** A node holds a notice under a lease that it keeps renewing, so if the node is killed another soon takes over. */
const LEASE_MS = MINUTE / 4;

interface Retries {
  longestWaitMs: number;
  giveUpAfterMs: number;
}

export interface Attempt {
  /** Counted from 1, across all nodes. */
  number: number;
  /** Aborts when the service stops, or when another node has taken over. A courier that is quick may ignore it. */
  signal: AbortSignal;
}

/** Sends one notice. After a crash it may be called again for one that did go out, so it should pass `id` on. */
type Courier = (payload: unknown, id: string, attempt: Attempt) => Promise<void>;

export type Outcome = { delivered: true } | { delivered: false; error: unknown; givingUp: boolean };

/** Hears how an attempt ended, in the transaction that records it. */
type Observer = (trx: Queries, id: string, outcome: Outcome) => Promise<void>;

interface Channel {
  courier: Courier;
  observer: Observer | undefined;
  retries: Retries;
  running: Set<Promise<void>>;
  /** Begins attempts at the notices that are due, as far as there is room for them. */
  fill: () => Promise<void>;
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
async function settle(trx: Queries, notice: OutboxRow, outcome: Outcome, retries: Retries): Promise<boolean> {
  if (outcome.delivered) {
    await trx.deleteFrom('outbox').where('id', '=', notice.id).execute();
    return true;
  }
  const { error, givingUp } = outcome;
  const now = Date.now();
  const wait = givingUp ? KEEP_FAILED_MS : Math.min(retries.longestWaitMs, FIRST_RETRY_MS * 2 ** (notice.attempts - 1));
  const lastError = messageOf(error).replaceAll('\0', '');
  return update(trx, notice, { lastError, dueAt: now + wait, failedAt: givingUp ? now : null });
}

/** Mails, webhooks and deliveries wait here, written in the transaction that causes them, until they are done. */
export class Outbox {
  private readonly channels = new Map<string, Channel>();
  private readonly stopping = new AbortController();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly db: Database,
    private readonly log: Log,
  ) {}

  /** Each kind is sent on its own, so that a dead mail server holds up no webhook. */
  register(
    kind: string,
    courier: Courier,
    { observer, retries = USUAL_RETRIES }: { observer?: Observer; retries?: Retries } = {},
  ): void {
    const fill = coalesce(() =>
      this.fill(kind, channel).catch((error: unknown) =>
        this.log.error({ err: error }, 'The outbox could not be read'),
      ),
    );
    const channel: Channel = { courier, observer, retries, running: new Set(), fill };
    this.channels.set(kind, channel);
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
    if (this.channels.size > 0) this.timer = setInterval(() => void this.fillAll(), POLL_MS).unref();
  }

  /** Waits for the attempts that are under way. One that heeds its signal is left for the next start, or another node. */
  async stop(): Promise<void> {
    clearInterval(this.timer);
    this.timer = undefined;
    await this.fillAll();
    this.stopping.abort();
    await Promise.all([...this.channels.values()].flatMap(({ running }) => [...running]));
  }

  /** Drops failed notices that the operator has had time to see, and those of a kind that is no longer set up. */
  async sweep(): Promise<void> {
    const now = Date.now();
    const abandonedBefore = now - USUAL_RETRIES.giveUpAfterMs - KEEP_FAILED_MS;
    const endless = [...this.channels].filter(([, { retries }]) => retries.giveUpAfterMs === Infinity);
    await this.db.write((trx) =>
      trx
        .deleteFrom('outbox')
        .where('dueAt', '<=', now)
        .where((eb) => eb.or([eb('failedAt', 'is not', null), eb('createdAt', '<', abandonedBefore)]))
        .where((eb) => eb.and(endless.map(([kind]) => eb('kind', '!=', kind))))
        .execute(),
    );
  }

  private async fillAll(): Promise<void> {
    await Promise.all([...this.channels.values()].map(({ fill }) => fill()));
  }

  /** It does not wait for the attempts, so that one long delivery holds up no other. */
  private async fill(kind: string, channel: Channel): Promise<void> {
    while (this.timer && channel.running.size < NOTICES_AT_ONCE) {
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
      if (!(await this.db.write((trx) => update(trx, due, lease)))) continue;
      const attempt: Promise<void> = this.attempt(notice, channel)
        .catch((error: unknown) => this.log.error({ err: error }, 'The outbox could not be written'))
        .finally(() => {
          channel.running.delete(attempt);
          void channel.fill();
        });
      channel.running.add(attempt);
    }
  }

  private async attempt(notice: OutboxRow, { courier, observer, retries }: Channel): Promise<void> {
    const { id, kind, attempts } = notice;
    const ending = linkedTo(this.stopping.signal);
    const { signal } = ending;
    const renew = async (): Promise<void> => {
      if (!(await this.db.write((trx) => update(trx, notice, { dueAt: Date.now() + LEASE_MS })))) ending.abort();
    };
    const send = (): Promise<void> => courier(JSON.parse(notice.payload), id, { number: attempts, signal });
    const outcome = await whileRenewing(LEASE_MS, renew, send).then(
      (): Outcome => ({ delivered: true }),
      (error: unknown): Outcome | undefined => {
        if (signal.aborted && error === signal.reason) return undefined;
        const givingUp = error instanceof Undeliverable || Date.now() - notice.createdAt > retries.giveUpAfterMs;
        this.log.warn({ kind, attempts, givingUp, reason: messageOf(error) }, `A ${kind} was not delivered`);
        return { delivered: false, error, givingUp };
      },
    );
    ending.abort();
    await this.db.write(async (trx) => {
      if (!outcome) await update(trx, notice, { dueAt: Date.now() });
      else if (await settle(trx, notice, outcome, retries)) await observer?.(trx, id, outcome);
    });
  }
}
