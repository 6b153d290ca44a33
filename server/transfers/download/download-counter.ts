import { coalesce } from '../../../shared/tasks.js';
import type { Database } from '../../db/database.js';
import type { TransferRow } from '../../db/tables.js';
import type { Log } from '../../support/log.js';
import { MINUTE, SECOND } from '../../support/time.js';
import type { Events } from '../events.js';

const SAVE_AFTER_MS = SECOND / 4;
/** Each link's count is a write of its own, so after a save of many links the next one waits longer. */
const [REST_PER_LINK_MS, LONGEST_REST_MS] = [50, 5 * SECOND];
const RETRY_AFTER_MS = MINUTE / 4;

/** Counts the downloads of unrestricted links in the background, so that a slow or full disk never holds one up. */
export class DownloadCounter {
  private readonly unsaved = new Map<string, { owner: string; count: number }>();
  private timer: NodeJS.Timeout | undefined;
  private running = false;
  private restUntil = 0;

  constructor(
    private readonly db: Database,
    private readonly events: Events,
    private readonly log: Log,
  ) {}

  add({ id, owner }: TransferRow): void {
    const pending = this.unsaved.get(id) ?? { owner, count: 0 };
    pending.count++;
    this.unsaved.set(id, pending);
    this.saveIn(Math.max(SAVE_AFTER_MS, this.restUntil - performance.now()));
  }

  start(): void {
    this.running = true;
  }

  async stop(): Promise<void> {
    this.running = false;
    clearTimeout(this.timer);
    await this.save();
  }

  private saveIn(ms: number): void {
    if (!this.running) return;
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      void this.save();
    }, ms).unref();
  }

  private readonly save = coalesce(async () => {
    this.restUntil = performance.now() + Math.min(LONGEST_REST_MS, this.unsaved.size * REST_PER_LINK_MS);
    try {
      for (const [id, pending] of [...this.unsaved]) {
        const { owner, count } = pending;
        await this.write(id, owner, count);
        pending.count -= count;
        if (pending.count === 0) this.unsaved.delete(id);
      }
    } catch (error) {
      this.log.error({ err: error }, 'Download counts could not be saved');
      this.saveIn(RETRY_AFTER_MS);
    }
  });

  private write(id: string, owner: string, count: number): Promise<void> {
    return this.db.write(async (trx) => {
      const row = await trx
        .updateTable('transfers')
        .set((eb) => ({ downloads: eb('downloads', '+', count) }))
        .where('id', '=', id)
        .returningAll()
        .executeTakeFirst();
      if (row) await this.events.announce(trx, 'transfer.downloaded', row);
    }, owner);
  }
}
