// An early link is a reserved address and nothing more. The transfer is made at the end like any other, and takes it.
import { Refusal, type SenderPresence } from '../../shared/errors.js';
import type { EarlyLinkOrder, EarlyLinkProgress } from '../../shared/wire-early-links.js';
import type { EarlyLinkClaim } from '../../shared/wire.js';
import type { Database, Queries } from '../db/database.js';
import type { EarlyLinkRow } from '../db/early-link-tables.js';
import type { Owner } from '../limits/sender.js';
import { fingerprint, newToken } from '../support/ids.js';
import { DAY, daysAfter, SECOND } from '../support/time.js';

/** The limit for a network address is there because anyone can make up more anonymous owners. */
const MAX_RESERVED = { owner: 100, address: 1000 };
/** A browser may run the timers of a hidden tab only once a minute. */
const AWAY_AFTER_MS = 90 * SECOND;
const RETRY_SECONDS = 5;
/** How long an address that was never taken says so, before it becomes unknown. */
const REMEMBER_MS = 30 * DAY;
const ROWS_AT_ONCE = 200;

const SENDER_IS: Record<SenderPresence, string> = {
  sending: 'The sender is uploading.',
  paused: 'The sender has paused the upload.',
  away: 'The sender is not connected.',
};

function presenceOf({ paused, heardAt }: EarlyLinkRow): SenderPresence {
  if (Date.now() - heardAt > AWAY_AFTER_MS) return 'away';
  return paused ? 'paused' : 'sending';
}

function findByKey(trx: Queries, owner: string, key: string): Promise<EarlyLinkRow | undefined> {
  return trx
    .selectFrom('early_links')
    .selectAll()
    .where('owner', '=', owner)
    .where('keyHash', '=', fingerprint(key))
    .executeTakeFirst();
}

/** Leaves a tombstone, so that the address answers 410. The caller holds the owner's lock. */
async function end(trx: Queries, { token }: EarlyLinkRow): Promise<void> {
  await trx.deleteFrom('early_links').where('token', '=', token).execute();
  await trx
    .insertInto('ended_links')
    .values({ token, deleteToken: newToken(), reason: 'unfinished', forgetAt: Date.now() + REMEMBER_MS })
    .execute();
}

async function checkRoom(trx: Queries, sender: Owner): Promise<void> {
  for (const column of ['owner', 'address'] as const) {
    const [value, limit] = [sender[column], MAX_RESERVED[column]];
    if (value === null) continue;
    const { count } = await trx
      .selectFrom('early_links')
      .select((eb) => eb.fn.countAll().as('count'))
      .where(column, '=', value)
      .where('expiresAt', '>', Date.now())
      .executeTakeFirstOrThrow();
    if (Number(count) < limit) continue;
    const detail = `At most ${limit} early links may wait for their uploads. Finish or cancel some.`;
    throw new Refusal('forbidden', detail, { reason: 'early_links', limit });
  }
}

/** Under another encryption key, the link that was given out could never open the files. */
function isHeldFor(row: EarlyLinkRow, { keyDigest }: EarlyLinkClaim): boolean {
  return row.expiresAt > Date.now() && row.keyDigest === (keyDigest ?? null);
}

/** Gives the token that `claim` has reserved, once. Call it in the transaction that makes the transfer. */
export async function takeEarlyLink(
  trx: Queries,
  owner: string,
  claim: EarlyLinkClaim | undefined,
): Promise<string | undefined> {
  const row = claim && (await findByKey(trx, owner, claim.key));
  if (!row || !isHeldFor(row, claim)) return undefined;
  await trx.deleteFrom('early_links').where('token', '=', row.token).execute();
  return row.token;
}

export function findEarlyLink(queries: Queries, token: string): Promise<EarlyLinkRow | undefined> {
  return queries.selectFrom('early_links').selectAll().where('token', '=', token).executeTakeFirst();
}

/** It tells neither names nor sizes, since the transfer may yet get a password. */
export function stillArriving(row: EarlyLinkRow): Refusal {
  const [{ percent }, sender] = [row, presenceOf(row)];
  const detail = `The files are still on their way: ${percent}% have arrived. ${SENDER_IS[sender]}`;
  return new Refusal('still_arriving', detail, { retryAfter: RETRY_SECONDS, percent, sender });
}

export class EarlyLinks {
  constructor(
    private readonly db: Database,
    private readonly unfinishedDays: number,
  ) {}

  /** Gives the address's token, which is the same for as long as `key` has one reserved. */
  reserve(sender: Owner, order: EarlyLinkOrder): Promise<string> {
    const [{ owner, address }, { key, keyDigest = null }] = [sender, order];
    return this.db.write(async (trx) => {
      const earlier = await findByKey(trx, owner, key);
      if (earlier && isHeldFor(earlier, order)) {
        await trx.updateTable('early_links').set(this.heardNow()).where('token', '=', earlier.token).execute();
        return earlier.token;
      }
      if (earlier) await end(trx, earlier);
      await checkRoom(trx, sender);
      const row = { token: newToken(), owner, keyHash: fingerprint(key), address, keyDigest, percent: 0, paused: 0 };
      await trx
        .insertInto('early_links')
        .values({ ...row, ...this.heardNow() })
        .execute();
      return row.token;
    }, owner);
  }

  /** A report that comes after the address was taken or has ended changes nothing. */
  async report(owner: string, { key, percent, paused = false }: EarlyLinkProgress): Promise<void> {
    const update = (trx: Queries): Promise<unknown> =>
      trx
        .updateTable('early_links')
        .set({ percent, paused: Number(paused), ...this.heardNow() })
        .where('owner', '=', owner)
        .where('keyHash', '=', fingerprint(key))
        .where('expiresAt', '>', Date.now())
        .execute();
    await this.db.write(update, owner);
  }

  cancel(owner: string, key: string): Promise<void> {
    return this.db.write(async (trx) => {
      const row = await findByKey(trx, owner, key);
      if (row) await end(trx, row);
    }, owner);
  }

  /** Ends some addresses whose senders have stayed away, and says whether there may be more. */
  async sweep(): Promise<boolean> {
    const now = Date.now();
    const due = await this.db.read
      .selectFrom('early_links')
      .select(['token', 'owner'])
      .where('expiresAt', '<=', now)
      .limit(ROWS_AT_ONCE)
      .execute();
    for (const { token, owner } of due) {
      await this.db.write(async (trx) => {
        const row = await findEarlyLink(trx, token);
        if (row && row.expiresAt <= now) await end(trx, row);
      }, owner);
    }
    return due.length === ROWS_AT_ONCE;
  }

  private heardNow(): Pick<EarlyLinkRow, 'heardAt' | 'expiresAt'> {
    const heardAt = Date.now();
    return { heardAt, expiresAt: daysAfter(heardAt, this.unfinishedDays) };
  }
}
