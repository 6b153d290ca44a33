import { MiB } from '../../shared/chunks.js';
import type { Database, Queries } from '../db/database.js';
import type { ReservationRow } from '../db/tables.js';
import { inSlices } from '../support/slices.js';
import type { Quotas } from './quotas.js';
import type { Account } from './sender.js';

const ROWS_AT_ONCE = 200;
/** A body of unknown size reserves a quarter more than it has brought, up to this, so that it seldom waits for a commit. */
const MOST_AHEAD = 16 * MiB;

/**
 * Quota that is held for bytes on their way. It is in the database, so it holds across nodes, and under a lease, so a
 * process that dies does not keep it.
 */
export class Reservations {
  private readonly leased = new Set<string>();

  constructor(
    private readonly db: Database,
    private readonly quotas: Quotas,
    private readonly leaseMs: number,
  ) {}

  /** Raises a reservation to at least `needed` bytes, or refuses. Gives the bytes that it holds now. */
  async raise(id: string, account: Account, needed: number, { ahead }: { ahead: boolean }): Promise<number> {
    const { owner, address } = account;
    this.leased.add(id);
    return this.db.write(async (trx) => {
      await this.drop(trx, id);
      const left = await this.quotas.check(trx, account, needed);
      const bytes = Math.min(left, needed + (ahead ? Math.min(MOST_AHEAD, Math.floor(needed / 4)) : 0));
      await this.insert(trx, account, { id, owner, address, bytes, recordBytes: 0, dueAt: Date.now() + this.leaseMs });
      return bytes;
    }, owner);
  }

  /** Holds quota for records until `dueAt`, with no lease to renew. A second call for one `id` replaces the first. */
  async holdRecords(id: string, account: Account, recordBytes: number, dueAt: number): Promise<void> {
    const { owner, address } = account;
    await this.db.write(async (trx) => {
      await this.drop(trx, id);
      await this.insert(trx, account, { id, owner, address, bytes: 0, recordBytes, dueAt });
    }, owner);
  }

  /** Gives back what a reservation holds, if it still exists. The transaction must hold its owner's lock. */
  async drop(trx: Queries, id: string, dueBy = Number.MAX_SAFE_INTEGER): Promise<void> {
    const reservation = trx.deleteFrom('reservations').where('id', '=', id).where('dueAt', '<=', dueBy);
    const row = await reservation.returningAll().executeTakeFirst();
    if (row) await this.quotas.adjust(trx, row, { bytes: -row.bytes, recordBytes: -row.recordBytes });
  }

  stopRenewing(id: string): void {
    this.leased.delete(id);
  }

  async renewLeases(): Promise<void> {
    const dueAt = Date.now() + this.leaseMs;
    for (const ids of inSlices([...this.leased])) {
      await this.db.write((trx) => trx.updateTable('reservations').set({ dueAt }).where('id', 'in', ids).execute());
    }
  }

  /** For the start of a service that has its database to itself: every lease belongs to a dead process. */
  async dropAllLeased(): Promise<void> {
    const running = this.db.read
      .selectFrom('reservations')
      .selectAll()
      .where('dueAt', '<=', Date.now() + this.leaseMs);
    const rows = await running.where('recordBytes', '=', 0).execute();
    for (const { id, owner } of rows) await this.db.write((trx) => this.drop(trx, id), owner);
  }

  /** Drops some that have run out, and says whether there may be more. */
  async sweep(): Promise<boolean> {
    const now = Date.now();
    const due = this.db.read.selectFrom('reservations').select(['id', 'owner']).where('dueAt', '<=', now);
    const rows = (await due.limit(ROWS_AT_ONCE).execute()).filter(({ id }) => !this.leased.has(id));
    for (const { id, owner } of rows) await this.db.write((trx) => this.drop(trx, id, now), owner);
    return rows.length === ROWS_AT_ONCE;
  }

  private async insert(trx: Queries, account: Account, row: ReservationRow): Promise<void> {
    await trx.insertInto('reservations').values(row).execute();
    await this.quotas.charge(trx, account, row);
  }
}
