// What earlier visits left unfinished. Loaded only when there is something.
import type { Queue } from '../queue.js';
import type { Scene } from '../views/stage.js';
import type { Zone } from '../views/zone.js';
import { LeftoverCard } from './leftover-card.js';
import { whenFree, withStore, type Unfinished } from './store.js';

/** The server's default life of an idle upload. */
const MAX_AGE_MS = 3 * 24 * 3600 * 1000;

export class Leftovers {
  readonly #cards = new Map<string, LeftoverCard>();

  constructor(
    readonly queue: Queue,
    readonly zone: Zone,
    readonly redraw: () => void,
  ) {}

  /** Lists those of `records` that belong to `place`, and drops the old ones of any place. */
  take(records: Unfinished[], place: string): void {
    for (const { id, savedAt, ...record } of records) {
      if (Date.now() - savedAt > MAX_AGE_MS) this.#forget(id);
      else if (record.place === place) void whenFree(id, () => this.#offer(id));
    }
  }

  /** Files that were chosen again, edited or not, are no longer left over. */
  strike(files: Unfinished['files']): void {
    const chosen = new Set(files.flatMap(([key, path]) => [key, path]));
    for (const { record } of this.#cards.values()) {
      const rest = record.files.filter(([key, path]) => !chosen.has(key) && !chosen.has(path));
      if (rest.length === record.files.length) continue;
      record.files = rest;
      if (rest.length) void withStore((store) => store.put(record));
      else this.#forget(record.id);
    }
  }

  draw(scene: Scene): HTMLElement[] {
    return Array.from(this.#cards.values(), (card) => {
      card.update(scene);
      return card.element;
    });
  }

  async #offer(id: string): Promise<void> {
    // Another tab may have finished it meanwhile.
    const record = await withStore((store) => store.get(id) as IDBRequest<Unfinished | undefined>);
    if (!record || this.queue.jobs.some((job) => job.id === id)) return;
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
