import { coalesce } from '../../../shared/tasks.js';
import type { Database } from '../../db/database.js';
import type { TransferRow } from '../../db/tables.js';
import type { Log } from '../../support/log.js';
import { inSlices } from '../../support/slices.js';
import { MINUTE, SECOND } from '../../support/time.js';
import type { Events } from '../events.js';

const SAVE_AFTER_MS = SECOND / 4;
/** A commit costs more than serving a small file, so links share one. It holds all their owners' locks, so not too many. */
const LINKS_PER_WRITE = 50;
/** Each link's count rewrites its row, so after a save of many links the next one waits longer. */
const [REST_PER_LINK_MS, LONGEST_REST_MS] = [50, 5 * SECOND];
const RETRY_AFTER_MS = MINUTE / 4;

interface Counted {
  id: string;
  owner: string;
  count: number;
}

/** Counts the downloads of unrestricted links in the background, so that a slow or full disk never holds one up. */
export class DownloadCounter {
  private readonly unsaved = new Map<string, Counted>();
  private timer: NodeJS.Timeout | undefined;
  private running = false;
  private restUntil = 0;

  constructor(
    private readonly db: Database,
    private readonly events: Events,
    private readonly log: Log,
  ) {}

  add({ id, owner }: TransferRow): void {
    const pending = this.unsaved.get(id) ?? { id, owner, count: 0 };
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
      for (const some of inSlices([...this.unsaved.values()], LINKS_PER_WRITE)) {
        // More downloads may be added during the write.
        const saved = some.map((counted) => ({ ...counted }));
        await this.write(saved);
        for (const { id, count } of saved) this.subtract(id, count);
      }
    } catch (error) {
      this.log.error({ err: error }, 'Download counts could not be saved');
      this.saveIn(RETRY_AFTER_MS);
    }
  });

  private subtract(id: string, count: number): void {
    const pending = this.unsaved.get(id);
    if (pending && (pending.count -= count) === 0) this.unsaved.delete(id);
  }

  private write(links: readonly Counted[]): Promise<void> {
    const owners = links.map(({ owner }) => owner);
    return this.db.write(async (trx) => {
      for (const count of new Set(links.map((link) => link.count))) {
        const ids = links.filter((link) => link.count === count).map(({ id }) => id);
        const rows = await trx
          .updateTable('transfers')
          .set((eb) => ({ downloads: eb('downloads', '+', count) }))
          .where('id', 'in', ids)
          .returningAll()
          .execute();
        for (const row of rows) await this.events.announce(trx, 'transfer.downloaded', row);
      }
    }, owners);
  }
}
