// Remembers a widget's unfinished jobs across a reload.
import type { Submission } from '../../engine/index.js';
import type { Job } from '../job.js';
import { within } from '../patience.js';
import type { Queue } from '../queue.js';
import type { Settings } from '../settings.js';
import type { Emit } from '../types.js';
import type { Zone } from '../views/zone.js';
import type { Words } from '../words.js';
import type { Leftovers } from './leftovers.js';
import { whenFree, withStore, type Protection, type Unfinished } from './store.js';

const STORAGE_PATIENCE_MS = 300;

function protectionOf({ options }: Settings): Protection {
  if (typeof options === 'function') return { unknown: true };
  const { keepDays, maxDownloads, insideOnly, password } = options ?? {};
  return { keepDays, maxDownloads, insideOnly, private: options?.private, hasPassword: !!password };
}

export class Memory {
  leftovers: Leftovers | undefined;
  #loading: Promise<void> | undefined;
  /** Jobs whose link has been decided on, and is being made. */
  readonly #decided = new WeakSet<Job>();
  readonly #saved = new Map<Job, { version?: string; release?: () => void }>();

  constructor(
    readonly element: Settings,
    readonly queue: Queue,
  ) {}

  /** Names the page and the widget, or is undefined when nothing may be kept. */
  get #place(): string | undefined {
    const { noRestore, server, id, name } = this.element;
    return noRestore ? undefined : JSON.stringify([location.pathname, server, id, name]);
  }

  async load(zone: Zone, emit: Emit, redraw: () => void): Promise<void> {
    const place = this.#place;
    if (!place) return;
    const records = await withStore((store) => store.getAll() as IDBRequest<Unfinished[]>);
    if (!records?.length) return;
    const loading = import('./leftovers.js').then(({ Leftovers }) =>
      (this.leftovers ??= new Leftovers(this.queue, zone, emit, redraw)).take(records, place),
    );
    if (records.some((record) => record.place === place)) this.#loading = loading;
  }

  /** What a job's link is made with: the page's wishes, made no more open than an earlier visit's. */
  async decide(job: Job, wishes: Promise<Submission>, words: Words): Promise<Submission> {
    this.#decided.delete(job);
    const [submission] = await Promise.all([wishes, this.#loading]);
    const decision = this.leftovers?.protect(job, submission, words) ?? submission;
    this.#decided.add(job);
    // A page often leaves as soon as it has the link, and must not find the upload listed as unfinished later.
    await within(STORAGE_PATIENCE_MS, this.sync());
    return decision;
  }

  /** Brings the records in line with the widget's jobs. Resolves when those of finished jobs are gone. */
  sync(): Promise<unknown> {
    const place = this.#place;
    const unfinished = this.queue.jobs.filter((job) =>
      job.state === 'submitting' ? !this.#decided.has(job) : !['idle', 'done'].includes(job.state),
    );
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
    const protection = protectionOf(this.element);
    const version = JSON.stringify([revision, protection]);
    if (saved.version === version) return;
    if (!saved.release) {
      // The lock tells other tabs that this upload is still running. Closing the page releases it too.
      const held = new Promise<void>((release) => (saved.release = release));
      void whenFree(id, () => held);
    }
    saved.version = version;
    this.#saved.set(job, saved);
    const files = Array.from(job.keys, ([file, key]): Unfinished['files'][0] => [key, file.path, file.size]);
    const protections = [protection, this.leftovers?.takeOver(job) ?? {}];
    const record: Unfinished = { id, place, savedAt: Date.now(), files, handles, protections };
    void withStore((store) => store.put(record));
  }
}
