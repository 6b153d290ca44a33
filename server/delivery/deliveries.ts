import type { Database, Queries } from '../db/database.js';
import type { TransferRow } from '../db/tables.js';
import type { Files } from '../files/files.js';
import type { Attempt, Outbox } from '../notices/outbox.js';
import type { Settings } from '../settings/declarations.js';
import { BUCKET_SCHEME } from '../settings/delivery-kinds.js';
import type { Log } from '../support/log.js';
import { messageOf } from '../support/system-errors.js';
import { MINUTE } from '../support/time.js';
import type { Contents } from '../transfers/download/contents.js';
import type { Events, EventType } from '../transfers/events.js';
import type { TransferRemoval } from '../transfers/manage/transfer-removal.js';
import { FolderTarget } from './folder-target.js';
import { loadParcel } from './parcel.js';
import { Progress } from './progress.js';
import type { Target } from './target.js';

const DELIVERY_JOB = 'delivery';
/** A delivery is never given up: its transfer is kept for it. */
const RETRIES = { longestWaitMs: 5 * MINUTE, giveUpAfterMs: Infinity };

interface Parts {
  settings: Settings;
  log: Log;
  db: Database;
  outbox: Outbox;
  files: Files;
  contents: Contents;
  removal: TransferRemoval;
  events: Events;
}

/** Copies or moves each new transfer to `DELIVER_TO`, as a job of the outbox. */
export class Deliveries implements Events {
  private constructor(
    private readonly destination: string,
    private readonly target: Target,
    private readonly parts: Parts,
  ) {
    parts.outbox.register(DELIVERY_JOB, (_payload, id, attempt) => this.attempt(id, attempt), { retries: RETRIES });
  }

  static async open(destination: string, parts: Parts): Promise<Deliveries> {
    const target = destination.startsWith(BUCKET_SCHEME)
      ? new (await import('./bucket-target.js')).BucketTarget(destination)
      : new FolderTarget(destination);
    return new Deliveries(destination, target, parts);
  }

  /** Tells the operator at once of a target that cannot be used. Uploads go on, and wait for it. */
  async warnIfUnusable(): Promise<void> {
    const { settings, log } = this.parts;
    if (settings.appToken && settings.deliverMode === 'move')
      log.warn({}, 'A transfer that has been moved can no longer be claimed. Set SOFTDROP_DELIVER_MODE to copy.');
    await this.target.check().catch((error: unknown) => log.warn({}, messageOf(error)));
  }

  close(): void {
    this.target.close();
  }

  async announce(trx: Queries, type: EventType, { id: transferId }: TransferRow): Promise<void> {
    if (type !== 'transfer.created') return;
    const id = await this.parts.outbox.add(trx, DELIVERY_JOB, { transferId });
    await trx
      .insertInto('deliveries')
      .values({ id, transferId, attempt: 0, target: this.destination, state: 'new' })
      .execute();
  }

  /** Whether deleting the transfer comes too late to keep it from the target. A finished job has no row. */
  async hasDelivered(trx: Queries, { id }: TransferRow): Promise<boolean> {
    const jobs = trx.selectFrom('deliveries').select('id').where('transferId', '=', id);
    return !(await jobs.where('state', 'in', ['new', 'writing']).executeTakeFirst());
  }

  /** Each step can be repeated, on any node and after a crash. */
  private async attempt(id: string, { number, signal }: Attempt): Promise<void> {
    const { db, settings, removal } = this.parts;
    const progress = await Progress.begin(db, id, number, this.destination);
    const findTransfer = (): Promise<TransferRow | undefined> =>
      db.read.selectFrom('transfers').selectAll().where('id', '=', progress.saved.transferId).executeTakeFirst();
    const transfer = await findTransfer();
    if (transfer && progress.saved.state !== 'delivered') {
      await this.deliver(transfer, progress, signal).catch(async (error: unknown) => {
        // A transfer that is deleted on the way is withdrawn, which is no failure.
        if (await findTransfer()) throw error;
      });
    }
    if (transfer && progress.saved.state === 'delivered' && settings.deliverMode === 'move')
      await removal.endDelivered(transfer);
    await this.target.clearUp(progress);
  }

  private async deliver(transfer: TransferRow, progress: Progress, signal: AbortSignal): Promise<void> {
    const { db, settings, contents, files, events, log } = this.parts;
    const parcel = await loadParcel({ queries: db.read, contents, files }, transfer, settings.deliverPath);
    const path = await this.target.deliver(parcel, progress, signal);
    const more = (): object => ({ target: this.destination, path, fields: parcel.fields });
    await progress.save({ state: 'delivered' }, (trx) => events.announce(trx, 'transfer.delivered', transfer, more));
    log.info({ transferId: transfer.id }, 'A transfer was delivered');
  }
}
