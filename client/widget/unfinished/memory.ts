// Remembers a widget's unfinished jobs across a reload.
import type { Job } from '../job.js';
import type { Queue } from '../queue.js';
import type { Zone } from '../views/zone.js';
import type { Leftovers } from './leftovers.js';
import { whenFree, withStore, type Unfinished } from './store.js';

export class Memory {
  leftovers: Leftovers | undefined;
  readonly #saved = new Map<Job, { revision?: number; release?: () => void }>();

  /** `place` names the page and the widget, or gives undefined when nothing may be kept. */
  constructor(
    readonly queue: Queue,
    readonly place: () => string | undefined,
  ) {}

  async load(zone: Zone, redraw: () => void): Promise<void> {
    const place = this.place();
    if (!place) return;
    const records = await withStore((store) => store.getAll() as IDBRequest<Unfinished[]>);
    if (!records?.length) return;
    const { Leftovers } = await import('./leftovers.js');
    (this.leftovers ??= new Leftovers(this.queue, zone, redraw)).take(records, place);
  }

  /** Brings the records in line with the widget's jobs. Resolves when those of finished jobs are gone. */
  sync(): Promise<unknown> {
    const place = this.place();
    const unfinished = this.queue.jobs.filter(({ state }) => !['idle', 'submitting', 'done'].includes(state));
    const deletions = [];
    for (const [job, { release }] of this.#saved) {
      if (unfinished.includes(job)) continue;
      this.#saved.delete(job);
      deletions.push(withStore((store) => store.delete(job.id)).then(release));
    }
    if (place) for (const job of unfinished) this.#save(job, place);
    return Promise.all(deletions);
  }

  #save(job: Job, place: string): void {
    const { id, handles, revision } = job;
    const saved = this.#saved.get(job) ?? {};
    if (saved.revision === revision) return;
    if (!saved.release) {
      // The lock tells other tabs that this upload is still running. Closing the page releases it too.
      const held = new Promise<void>((release) => (saved.release = release));
      void whenFree(id, () => held);
    }
    saved.revision = revision;
    this.#saved.set(job, saved);
    const files = Array.from(job.keys, ([file, key]): Unfinished['files'][0] => [key, file.path, file.size]);
    void withStore((store) => store.put({ id, place, savedAt: Date.now(), files, handles } satisfies Unfinished));
    this.leftovers?.strike(files);
  }
}
