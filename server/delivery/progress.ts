import type { Database, Queries } from '../db/database.js';
import type { DeliveryRow } from '../db/delivery-tables.js';
import type { TransferRow } from '../db/tables.js';

type Step = Partial<Pick<DeliveryRow, 'target' | 'state' | 'staging' | 'path'>>;

/** Another node took the delivery over, because this one had stalled for longer than its lease. */
export class Superseded extends Error {
  constructor() {
    super('A later attempt has taken over.');
  }
}

/** One attempt's access to a delivery's row. Once a later attempt has begun, every change throws `Superseded`. */
export class Progress {
  private constructor(
    private readonly db: Database,
    public saved: Readonly<DeliveryRow>,
  ) {}

  static async begin(db: Database, id: string, attempt: number, target: string): Promise<Progress> {
    const row = await db.write((trx) =>
      trx
        .updateTable('deliveries')
        .set({ attempt })
        .where('id', '=', id)
        .where('attempt', '<', attempt)
        .returningAll()
        .executeTakeFirst(),
    );
    if (!row) throw new Superseded();
    const progress = new Progress(db, row);
    const isRedirected = row.target !== target && row.state !== 'delivered';
    if (isRedirected) await progress.save({ target, state: 'new', staging: null, path: null });
    return progress;
  }

  /** `alongside` runs in the same transaction. */
  async save(step: Step, alongside?: (trx: Queries) => Promise<void>): Promise<void> {
    this.saved = await this.db.write(async (trx) => {
      const row = await this.update(trx, step);
      await alongside?.(trx);
      return row;
    });
  }

  /**
   * The last step before the folder appears. It throws if the transfer has been deleted, and takes the lock that a
   * deletion takes, so that a deletion knows whether it came in time.
   */
  async markWritten({ id, owner }: TransferRow): Promise<void> {
    this.saved = await this.db.write(async (trx) => {
      const transfer = trx.selectFrom('transfers').select('id').where('id', '=', id);
      await transfer.executeTakeFirstOrThrow(() => new Error('The transfer has been deleted.'));
      return this.update(trx, { state: 'written' });
    }, owner);
  }

  /** Saves the path, unless another delivery that is under way has it. */
  async reserve(path: string): Promise<boolean> {
    const others = (trx: Queries): Promise<unknown> =>
      trx
        .selectFrom('deliveries')
        .select('id')
        .where('path', '=', path)
        .where('id', '!=', this.saved.id)
        .executeTakeFirst();
    const row = await this.db.write(
      async (trx) => ((await others(trx)) ? undefined : this.update(trx, { path })),
      `delivery to ${path}`,
    );
    if (row) this.saved = row;
    return row !== undefined;
  }

  private update(trx: Queries, step: Step): Promise<DeliveryRow> {
    return trx
      .updateTable('deliveries')
      .set(step)
      .where('id', '=', this.saved.id)
      .where('attempt', '=', this.saved.attempt)
      .returningAll()
      .executeTakeFirstOrThrow(() => new Superseded());
  }
}
