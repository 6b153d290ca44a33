// What earlier visits left unfinished. Loaded only when there is something.
import type { Submission } from '../../engine/index.js';
import type { Job } from '../job.js';
import type { Queue } from '../queue.js';
import type { Emit } from '../types.js';
import type { Scene } from '../views/stage.js';
import type { Zone } from '../views/zone.js';
import type { Words } from '../words.js';
import { LeftoverCard } from './leftover-card.js';
import { protect, strictest } from './protection.js';
import { whenFree, withStore, type Protection, type Unfinished } from './store.js';

/** The server's default life of an idle upload. */
const MAX_AGE_MS = 3 * 24 * 3600 * 1000;

function chosenIn(job: Job): (file: Unfinished['files'][0]) => boolean {
  const chosen = new Set([...job.keys].flatMap(([file, key]) => [key, file.path]));
  return ([key, path]) => chosen.has(key) || chosen.has(path);
}

export class Leftovers {
  readonly #cards = new Map<string, LeftoverCard>();
  /** Records that have no card yet: another tab is working on them, or they are still being read. */
  readonly #awaited = new Map<string, Unfinished>();
  readonly #inherited = new WeakMap<Job, Protection>();

  constructor(
    readonly queue: Queue,
    readonly zone: Zone,
    readonly emit: Emit,
    readonly redraw: () => void,
  ) {}

  /** Lists those of `records` that belong to `place`, and drops the old ones of any place. */
  take(records: Unfinished[], place: string): void {
    for (const record of records) {
      const { id } = record;
      if (Date.now() - record.savedAt > MAX_AGE_MS) this.#forget(id);
      else if (record.place === place && !this.queue.jobs.some((job) => job.id === id)) {
        this.#awaited.set(id, record);
        void whenFree(id, () => this.#offer(id));
      }
    }
  }

  /** Files that were chosen again, edited or not, are no longer left over, and pass their protection on to `job`. */
  takeOver(job: Job): Protection | undefined {
    const isChosen = chosenIn(job);
    for (const { record } of this.#cards.values()) {
      const rest = record.files.filter((file) => !isChosen(file));
      if (rest.length === record.files.length) continue;
      record.files = rest;
      if (rest.length) void withStore((store) => store.put(record));
      else this.#forget(record.id);
      this.#inherit(job, record.protections);
    }
    return this.#inherited.get(job);
  }

  protect(job: Job, { fields, options }: Submission, words: Words): Submission {
    const isChosen = chosenIn(job);
    for (const { id, files, protections } of this.#awaited.values()) {
      if (!files.some(isChosen)) continue;
      this.#awaited.delete(id);
      this.#inherit(job, protections);
    }
    // A card may have come since the files were chosen.
    const earlier = this.takeOver(job);
    return { fields, options: earlier ? protect(options, earlier, words) : options };
  }

  draw(scene: Scene): HTMLElement[] {
    return Array.from(this.#cards.values(), (card) => {
      card.update(scene);
      return card.element;
    });
  }

  #inherit(job: Job, protections: Protection[]): void {
    const earlier = strictest([...protections, this.#inherited.get(job) ?? {}]);
    this.#inherited.set(job, earlier);
    const { keepDays, maxDownloads, insideOnly, hasPassword = false } = earlier;
    const options = { keepDays, maxDownloads, insideOnly, private: earlier.private };
    // Not in the middle of saving: the page may answer by setting `options`.
    queueMicrotask(() => this.emit('restore', { options, hasPassword }));
  }

  async #offer(id: string): Promise<void> {
    // Another tab may have finished it meanwhile.
    const record = await withStore((store) => store.get(id) as IDBRequest<Unfinished | undefined>);
    this.#awaited.delete(id);
    if (!record) return;
    const { queue, zone, redraw } = this;
    const card = new LeftoverCard(record, {
      resume: (choice) => void queue.add(choice),
      pick: (folder) => (folder ? zone.folderInput : zone.fileInput).click(),
      forget: () => this.#forget(id),
      redraw,
    });
    this.#cards.set(id, card);
    redraw();
  }

  #forget(id: string): void {
    this.#cards.delete(id);
    void withStore((store) => store.delete(id));
    this.redraw();
  }
}
