import { sql } from 'kysely';
import { Refusal } from '../../shared/errors.js';
import { formatSize } from '../../shared/sizes.js';
import type { Database, Queries } from '../db/database.js';
import type { Tables } from '../db/tables.js';
import type { Settings } from '../settings/declarations.js';
import type { Store } from '../store/store.js';
import type { Payer, Sender } from './sender.js';

export const TOTAL_SCOPE = 'total';

type ScopeRow = Tables['space_used'];

interface SpaceChange {
  bytes: number;
  openUploads?: number;
}

/** Always in this order, so that two transactions cannot wait for each other's rows. */
function scopesOf({ owner, address }: Payer): string[] {
  return address === null ? [owner, TOTAL_SCOPE] : [owner, `address:${address}`, TOTAL_SCOPE];
}

export function noSpace(cause?: unknown): Refusal {
  const detail = 'The service has run out of disk space. What was sent so far is kept; try again later.';
  return new Refusal('no_space', detail, {}, { cause });
}

/** Quotas, the floor of free disk space, and the switch that turns uploads off. */
export class Quotas {
  constructor(
    private readonly db: Database,
    private readonly store: Store,
    private readonly settings: Settings,
  ) {}

  checkSwitch(): void {
    if (this.settings.uploads) return;
    throw new Refusal('uploads_disabled', 'The service takes no new files for now. Existing links still work.');
  }

  /** Refuses unless `bytes` more may be written now. */
  async checkRoom(bytes: number): Promise<void> {
    this.checkSwitch();
    if (!(await this.hasRoom(bytes))) throw noSpace();
  }

  async hasRoom(bytes: number): Promise<boolean> {
    return (await this.store.freeSpace()) - bytes >= Math.max(1, this.settings.minFreeSpace);
  }

  hasQuota(sender: Sender): boolean {
    return scopesOf(sender).some((scope) => this.quotaOf(sender, scope) !== undefined);
  }

  /** An early answer for bytes that are still on their way; `reserve` has the last word. */
  async checkQuota(sender: Sender, bytes: number): Promise<void> {
    const scopes = scopesOf(sender).filter((scope) => this.quotaOf(sender, scope) !== undefined);
    if (scopes.length === 0) return;
    const rows = await this.db.read.selectFrom('space_used').selectAll().where('scope', 'in', scopes).execute();
    for (const scope of scopes) {
      this.enforceQuota(sender, scope, bytes + (rows.find((row) => row.scope === scope)?.bytes ?? 0));
    }
  }

  /** Counts the change, and refuses, which ends the transaction, when it passes a limit. */
  async reserve(trx: Queries, sender: Sender, change: SpaceChange): Promise<void> {
    const limit = this.settings.maxOpenUploads;
    for (const { scope, bytes, openUploads } of await this.count(trx, sender, change)) {
      if (change.bytes > 0) this.enforceQuota(sender, scope, bytes);
      if (change.openUploads && scope !== TOTAL_SCOPE && openUploads > limit) {
        const detail = `At most ${limit} uploads may be unfinished at once. Finish or cancel some first.`;
        throw new Refusal('too_many_uploads', detail, { limit, retryAfter: 60 });
      }
    }
  }

  /** Counts the change whatever the limits are, and gives the new totals. */
  count(trx: Queries, payer: Payer, { bytes, openUploads = 0 }: SpaceChange): Promise<ScopeRow[]> {
    return this.add(
      trx,
      scopesOf(payer).map((scope) => ({ scope, bytes, recordBytes: 0, openUploads })),
    );
  }

  /** Gives back the space of an owner's files, which may have come from several addresses. */
  async free(trx: Queries, owner: string, files: readonly { address: string | null; size: number }[]): Promise<void> {
    if (files.length === 0) return;
    const freed = new Map<string, number>();
    for (const { address, size } of files) {
      for (const scope of scopesOf({ owner, address })) freed.set(scope, (freed.get(scope) ?? 0) + size);
    }
    const addresses = [...freed.keys()].filter((scope) => scope !== owner && scope !== TOTAL_SCOPE).sort();
    const changeOf = (scope: string): ScopeRow => ({
      scope,
      bytes: -(freed.get(scope) ?? 0),
      recordBytes: 0,
      openUploads: 0,
    });
    await this.add(trx, [owner, ...addresses, TOTAL_SCOPE].map(changeOf));
  }

  private async add(trx: Queries, changes: ScopeRow[]): Promise<ScopeRow[]> {
    const totals = await trx
      .insertInto('space_used')
      .values(changes)
      .onConflict((conflict) =>
        conflict.column('scope').doUpdateSet({
          bytes: sql`space_used.bytes + excluded.bytes`,
          openUploads: sql`space_used."openUploads" + excluded."openUploads"`,
        }),
      )
      .returningAll()
      .execute();
    const empty = totals.filter((row) => row.bytes === 0 && row.openUploads === 0).map((row) => row.scope);
    if (empty.length > 0) await trx.deleteFrom('space_used').where('scope', 'in', empty).execute();
    return totals;
  }

  private quotaOf(sender: Sender, scope: string): number | undefined {
    if (scope === sender.owner) return sender.limits.ownerQuota;
    return scope === TOTAL_SCOPE ? this.settings.totalQuota : (this.settings.addressQuota ?? this.settings.ownerQuota);
  }

  private enforceQuota(sender: Sender, scope: string, bytes: number): void {
    const limit = this.quotaOf(sender, scope);
    if (limit === undefined || bytes <= limit) return;
    const detail =
      scope === TOTAL_SCOPE
        ? `This would pass the service's total quota of ${formatSize(limit)}. Try again when other files have expired.`
        : `This would pass ${scope === sender.owner ? 'your' : "your address's"} quota of ${formatSize(limit)}. Delete some transfers, or wait until they expire.`;
    throw new Refusal('quota_exceeded', detail, { limit });
  }
}
