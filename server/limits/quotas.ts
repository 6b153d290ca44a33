import { sql } from 'kysely';
import { Refusal } from '../../shared/errors.js';
import { formatSize } from '../../shared/sizes.js';
import type { Queries } from '../db/database.js';
import type { Tables } from '../db/tables.js';
import type { Settings } from '../settings/declarations.js';
import { noRoomForGuest, payerOf, REQUEST_SCOPE, requestIdOf } from './guests.js';
import type { Account, Payer } from './sender.js';

export const TOTAL_SCOPE = 'total';
/** Database records count against a quota only beyond this size, so that a file that fills it still gets its link. */
const FREE_RECORD_BYTES = 64 * 1024;

/** What one scope uses. A scope is an owner, an anonymous address, a file request, or the whole service. */
type Usage = Tables['space_used'];
export type UsageChange = Partial<Omit<Usage, 'scope'>>;

export interface Quota {
  scope: string;
  limit: number;
}

/** The scopes that a payer counts against. The order is fixed, so that two transactions cannot deadlock. */
function scopesOf({ owner, address }: Payer): string[] {
  const requestId = requestIdOf(owner);
  const scopes = [
    requestId && REQUEST_SCOPE + requestId,
    payerOf(owner),
    address !== null && `address:${address}`,
    TOTAL_SCOPE,
  ];
  return scopes.filter((scope) => typeof scope === 'string');
}

/** Guests' bytes count against the request's owner. Their open uploads do not, or they could keep the owner from sending. */
function countsUploadsOf({ owner }: Payer, scope: string): boolean {
  return requestIdOf(owner) === undefined || scope === TOTAL_SCOPE || scope.startsWith(REQUEST_SCOPE);
}

/** The bytes that count against a quota. */
export function chargedBytes({ bytes = 0, recordBytes = 0 }: UsageChange = {}): number {
  return bytes + Math.max(0, recordBytes - FREE_RECORD_BYTES);
}

/** What to do about a full quota, by the refusal's `reason`. */
const ADVICE = {
  too_large: 'It is larger than the whole quota.',
  total: 'Try again when other files have expired.',
  transfers: 'Delete some transfers, or wait until they expire.',
  unfinished: 'It is taken by uploads that have no link yet. Cancel them, or wait until they expire.',
  address: 'It is taken by what was sent from this address before. Try again when that has expired.',
};

async function whyFull(queries: Queries, { owner }: Payer, scope: string): Promise<keyof typeof ADVICE> {
  if (scope === TOTAL_SCOPE) return 'total';
  if (await queries.selectFrom('transfers').select('id').where('owner', '=', owner).limit(1).executeTakeFirst()) {
    return 'transfers';
  }
  return scope === owner ? 'unfinished' : 'address';
}

async function exceeded(
  queries: Queries,
  payer: Payer,
  { scope, limit }: Quota,
  change: UsageChange,
): Promise<Refusal> {
  if (requestIdOf(payer.owner) !== undefined) return noRoomForGuest();
  const whose = scope === TOTAL_SCOPE ? "the service's total" : scope === payer.owner ? 'your' : "your address's";
  const subject = change.recordBytes
    ? `The names and fields of this transfer take ${formatSize(change.recordBytes)}, which`
    : 'This';
  const reason = chargedBytes(change) > limit ? 'too_large' : await whyFull(queries, payer, scope);
  const detail = `${subject} would pass ${whose} quota of ${formatSize(limit)}. ${ADVICE[reason]}`;
  return new Refusal('quota_exceeded', detail, { limit, reason });
}

/** The table of what each scope uses, and the limits on it. The rest of the service goes through `Admission`. */
export class Quotas {
  constructor(private readonly settings: Settings) {}

  /** The quotas that hold for this account. Usually there are none. */
  of(account: Account): Quota[] {
    return scopesOf(account).flatMap((scope) => {
      const limit = this.limitOf(account, scope);
      return limit === undefined ? [] : [{ scope, limit }];
    });
  }

  /** Refuses unless `bytes` more would fit, and changes nothing. Gives the bytes that are left in the tightest quota. */
  async check(queries: Queries, account: Account, bytes: number): Promise<number> {
    let least = Infinity;
    for (const quota of this.of(account)) {
      const usage = await queries
        .selectFrom('space_used')
        .selectAll()
        .where('scope', '=', quota.scope)
        .executeTakeFirst();
      least = Math.min(least, quota.limit - chargedBytes(usage));
      if (bytes > 0 && bytes > least) throw await exceeded(queries, account, quota, { bytes });
    }
    return least;
  }

  /** Counts the change, and refuses if it passes a limit, which rolls the transaction back. */
  async charge(trx: Queries, account: Account, change: UsageChange): Promise<void> {
    const { bytes = 0, recordBytes = 0, openUploads = 0 } = change;
    const mostOpen = this.settings.maxOpenUploads;
    for (const usage of await this.adjust(trx, account, change)) {
      const limit = this.limitOf(account, usage.scope) ?? Infinity;
      const hasGrown = bytes > 0 || (recordBytes > 0 && usage.recordBytes > FREE_RECORD_BYTES);
      if (hasGrown && chargedBytes(usage) > limit)
        throw await exceeded(trx, account, { scope: usage.scope, limit }, change);
      const isLimited = usage.scope !== TOTAL_SCOPE && countsUploadsOf(account, usage.scope);
      if (openUploads > 0 && isLimited && usage.openUploads > mostOpen) {
        const detail = `At most ${mostOpen} uploads may be unfinished at once. Finish or cancel some first.`;
        throw new Refusal('too_many_uploads', detail, { limit: mostOpen, retryAfter: 60 });
      }
    }
  }

  /** Counts the change whatever the limits are, and gives the new usage. */
  async adjust(trx: Queries, payer: Payer, change: UsageChange): Promise<Usage[]> {
    const { bytes = 0, recordBytes = 0, openUploads = 0 } = change;
    const changes = scopesOf(payer).map((scope) => {
      return { scope, bytes, recordBytes, openUploads: countsUploadsOf(payer, scope) ? openUploads : 0 };
    });
    return this.add(trx, changes);
  }

  /** Takes the bytes of a finished answer out of its request's scope. They go on counting against the owner. */
  async handOver(trx: Queries, requestId: string, bytes: number): Promise<void> {
    await this.add(trx, [{ scope: REQUEST_SCOPE + requestId, bytes: -bytes, recordBytes: 0, openUploads: 0 }]);
  }

  private async add(trx: Queries, changes: Usage[]): Promise<Usage[]> {
    const totals = await trx
      .insertInto('space_used')
      .values(changes)
      .onConflict((conflict) =>
        conflict.column('scope').doUpdateSet({
          bytes: sql`space_used.bytes + excluded.bytes`,
          recordBytes: sql`space_used."recordBytes" + excluded."recordBytes"`,
          openUploads: sql`space_used."openUploads" + excluded."openUploads"`,
        }),
      )
      .returningAll()
      .execute();
    const unused = totals.filter((row) => !row.bytes && !row.recordBytes && !row.openUploads).map((row) => row.scope);
    if (unused.length > 0) await trx.deleteFrom('space_used').where('scope', 'in', unused).execute();
    return totals;
  }

  private limitOf({ owner, limits }: Account, scope: string): number | undefined {
    if (scope === payerOf(owner)) return limits.ownerQuota;
    if (scope.startsWith(REQUEST_SCOPE)) return limits.requestQuota;
    return scope === TOTAL_SCOPE ? this.settings.totalQuota : (this.settings.addressQuota ?? this.settings.ownerQuota);
  }
}
