import { Refusal } from '../../shared/errors.js';
import type { Database, Queries } from '../db/database.js';
import type { Store } from '../store/store.js';
import { inSlices } from '../support/slices.js';

/** The `dueAt` of a blob that is being removed. It can no longer be committed. */
const TO_REMOVE = 0;
const BLOBS_AT_ONCE = 500;
/** After this many failures in one sweep, the store itself is taken to be failing. */
const FAILURES_TO_GIVE_UP = 8;

/** The writer's lease ran out, and a sweep dropped its journal rows. Blobs that it wrote after that are in no journal. */
class LeaseLost extends Refusal {
  constructor(readonly keys: readonly string[]) {
    super('unavailable', 'The service lost touch with its database while it stored the file. Send it again.');
  }
}

/**
 * Keeps the store and the database consistent. A blob is entered in this journal before its first byte is written, and again
 * in the transaction that drops its record, so whatever a crash leaves behind is found and removed.
 */
export class BlobJournal {
  private readonly beingWritten = new Set<string>();

  /** A row that its writer has not renewed for `leaseMs` belongs to a dead process. */
  constructor(
    private readonly db: Database,
    private readonly store: Store,
    readonly leaseMs: number,
  ) {}

  /** Runs `work`, which writes the blobs and calls `commit` for those that it records. If it fails, the rest are removed. */
  async track<T>(keys: readonly string[], work: () => Promise<T>): Promise<T> {
    for (const key of keys) this.beingWritten.add(key);
    try {
      await this.db.write((trx) => this.insert(trx, keys, Date.now() + this.leaseMs));
      return await work();
    } catch (error) {
      // Should this fail too, the lease runs out and a sweep does it.
      await this.rollBack(keys).catch(() => undefined);
      if (error instanceof LeaseLost) await this.store.remove(error.keys).catch(() => undefined);
      throw error;
    } finally {
      for (const key of keys) this.beingWritten.delete(key);
    }
  }

  /** Call it in the transaction that records the blobs. */
  async commit(trx: Queries, keys: readonly string[]): Promise<void> {
    for (const slice of inSlices(keys)) {
      const { numDeletedRows } = await trx
        .deleteFrom('loose_blobs')
        .where('key', 'in', slice)
        .where('dueAt', '>', TO_REMOVE)
        .executeTakeFirstOrThrow();
      if (Number(numDeletedRows) < slice.length) throw new LeaseLost(keys);
    }
  }

  /** Call it in the transaction that drops the blobs' records, and `remove` after that. */
  async scheduleRemoval(trx: Queries, keys: readonly string[]): Promise<void> {
    await this.insert(trx, keys, TO_REMOVE);
  }

  async remove(scheduled: readonly string[], how?: { orphaned: boolean }): Promise<void> {
    for (const keys of inSlices(scheduled, BLOBS_AT_ONCE)) {
      await this.store.remove(keys, how);
      await this.db.write((trx) => trx.deleteFrom('loose_blobs').where('key', 'in', keys).execute());
    }
  }

  /** Removes those of the tracked blobs that were not committed. A commit whose answer was lost keeps its blobs. */
  async rollBack(keys: readonly string[]): Promise<void> {
    for (const slice of inSlices(keys))
      await this.remove(await this.scheduleRemovalOfDue(slice, Number.MAX_SAFE_INTEGER));
  }

  async renewLeases(): Promise<void> {
    const dueAt = Date.now() + this.leaseMs;
    for (const keys of inSlices([...this.beingWritten])) {
      await this.db.write((trx) =>
        trx.updateTable('loose_blobs').set({ dueAt }).where('key', 'in', keys).where('dueAt', '>', TO_REMOVE).execute(),
      );
    }
  }

  /** For the start of a service that has its store to itself: no writer can be alive. */
  async scheduleRemovalOfAll(): Promise<void> {
    await this.db.write((trx) => trx.updateTable('loose_blobs').set({ dueAt: TO_REMOVE }).execute());
  }

  /** Removes some that are due, and says whether there may be more. */
  async sweep(): Promise<boolean> {
    const now = Date.now();
    const due = await this.db.read
      .selectFrom('loose_blobs')
      .select('key')
      .where('dueAt', '<=', now)
      .limit(BLOBS_AT_ONCE)
      .execute();
    const keys = due.map(({ key }) => key).filter((key) => !this.beingWritten.has(key));
    const scheduled = keys.length > 0 ? await this.scheduleRemovalOfDue(keys, now) : [];
    await this.remove(scheduled, { orphaned: true }).catch(() => this.removeSingly(scheduled));
    return keys.length === BLOBS_AT_ONCE;
  }

  /** A blob that cannot be removed must not keep the others of its batch for ever. */
  private async removeSingly(keys: readonly string[]): Promise<void> {
    const failures: unknown[] = [];
    for (const key of keys) {
      await this.remove([key], { orphaned: true }).catch((error: unknown) => failures.push(error));
      if (failures.length === FAILURES_TO_GIVE_UP) break;
    }
    if (failures.length > 0) throw failures[0];
  }

  private async insert(trx: Queries, keys: readonly string[], dueAt: number): Promise<void> {
    for (const slice of inSlices(keys)) {
      await trx
        .insertInto('loose_blobs')
        .values(slice.map((key) => ({ key, dueAt })))
        .execute();
    }
  }

  private async scheduleRemovalOfDue(keys: string[], dueBy: number): Promise<string[]> {
    const scheduled = await this.db.write((trx) =>
      trx
        .updateTable('loose_blobs')
        .set({ dueAt: TO_REMOVE })
        .where('key', 'in', keys)
        .where('dueAt', '<=', dueBy)
        .returning('key')
        .execute(),
    );
    return scheduled.map(({ key }) => key);
  }
}
