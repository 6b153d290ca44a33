// What earlier visits left unfinished. Loaded only when there is something.
import type { Submission } from '../../engine/index.js';
import { unfinishedTexts } from '../locales/en-unfinished.js';
import { addEnglish } from '../locales/en.js';
import type { PendingTransfer } from '../pending-transfer.js';
import type { Queue } from '../queue.js';
import { restrictionsOf } from '../restrictions.js';
import type { Settings } from '../settings.js';
import type { Emit } from '../types.js';
import type { RenderState } from '../views/context.js';
import type { Zone } from '../views/zone.js';
import type { Words } from '../words.js';
import { UnfinishedCard } from './unfinished-card.js';
import { protect, strictestProtection } from './protection.js';
import { whenFree, withStore, type Protection, type UnfinishedRecord } from './store.js';

/** The server's default life of an idle upload. */
const MAX_AGE_MS = 3 * 24 * 3600 * 1000;

function chosenIn(pending: PendingTransfer): (file: UnfinishedRecord['files'][0]) => boolean {
  const chosen = new Set([...pending.keys].flatMap(([file, key]) => [key, file.path]));
  return ([key, path]) => chosen.has(key) || chosen.has(path);
}

addEnglish(unfinishedTexts);

export class UnfinishedList {
  readonly #cards = new Map<string, UnfinishedCard>();
  /** Records that have no card yet: another tab is working on them, or they are still being read. */
  readonly #awaited = new Map<string, UnfinishedRecord>();
  readonly #inherited = new WeakMap<PendingTransfer, Protection>();
  #place: string | undefined;

  constructor(
    readonly settings: Settings,
    readonly queue: Queue,
    readonly zone: Zone,
    readonly emit: Emit,
    readonly redraw: () => void,
  ) {}

  get paths(): string[] {
    return [...this.#cards.values()].flatMap(({ record }) => record.files.map(([, path]) => path));
  }

  /** Takes the records of any other place off the list. They stay stored. */
  moveTo(place: string | undefined): void {
    if (place === this.#place) return;
    this.#place = place;
    this.#cards.clear();
    this.#awaited.clear();
  }

  /** Lists those of `records` that belong to `place`, and drops the old ones of any place. */
  take(records: UnfinishedRecord[], place: string | undefined): void {
    this.moveTo(place);
    for (const record of records) {
      const { id } = record;
      if (Date.now() - record.savedAt > MAX_AGE_MS) this.#forget(id);
      else if (record.place === place && !this.queue.transfers.some((pending) => pending.id === id)) {
        this.#awaited.set(id, record);
        void whenFree(id, () => this.#offer(id));
      }
    }
  }

  /** Files that were chosen again, edited or not, leave the list, and pass their protection on to `pending`. */
  takeOver(pending: PendingTransfer): Protection | undefined {
    const isChosen = chosenIn(pending);
    for (const { record } of this.#cards.values()) {
      const rest = record.files.filter((file) => !isChosen(file));
      if (rest.length === record.files.length) continue;
      record.files = rest;
      if (rest.length) void withStore((store) => store.put(record));
      else this.#forget(record.id);
      this.#inherit(pending, record.protections);
    }
    return this.#inherited.get(pending);
  }

  protect(pending: PendingTransfer, submission: Submission, words: Words): Submission {
    const isChosen = chosenIn(pending);
    for (const { id, files, protections } of this.#awaited.values()) {
      if (!files.some(isChosen)) continue;
      this.#awaited.delete(id);
      this.#inherit(pending, protections);
    }
    // A card may have come since the files were chosen.
    const earlier = this.takeOver(pending);
    return earlier ? protect(submission, earlier, words) : submission;
  }

  draw(renderState: RenderState): HTMLElement[] {
    return Array.from(this.#cards.values(), (card) => {
      card.update(renderState);
      return card.element;
    });
  }

  #inherit(pending: PendingTransfer, protections: Protection[]): void {
    const earlier = strictestProtection([...protections, this.#inherited.get(pending) ?? {}]);
    this.#inherited.set(pending, earlier);
    const detail = { options: restrictionsOf(earlier), hasPassword: !!earlier.hasPassword };
    // Deferred, because a listener may set `options`, which would save the record again while it is being saved.
    queueMicrotask(() => {
      // By cancelling the event, a page says that it has shown the earlier options to the visitor, who may change them.
      if (!this.emit('restore', detail)) this.#inherited.delete(pending);
    });
  }

  async #offer(id: string): Promise<void> {
    // Another tab may have finished it meanwhile.
    const record = await withStore((store) => store.get(id) as IDBRequest<UnfinishedRecord | undefined>);
    this.#awaited.delete(id);
    if (!record || record.place !== this.#place) return;
    const { queue, zone, redraw } = this;
    const card = new UnfinishedCard(record, {
      resume: (choice) => {
        // The browser may have asked for permission first, and the recipient may have changed meanwhile.
        if (record.place === this.#place) void queue.add(choice);
      },
      pick: (folder) => (folder ? zone.folderInput : zone.fileInput).click(),
      forget: () => this.#forget(id),
      redraw,
    });
    this.#cards.set(id, card);
    this.#restoreArrived(record);
    redraw();
  }

  /**
   * A `gather` widget waits for Upload, so it can list the files that had arrived without being asked. Not once it is in
   * use, though: the record may be that of another tab, which has just been closed.
   */
  #restoreArrived(record: UnfinishedRecord): void {
    const { settings, queue } = this;
    if (!settings.gather || queue.transfers.length > 0 || queue.reading > 0) return;
    const arrived = record.files.flatMap(([key, path, size]) => {
      const fileId = record.fileIds?.[key];
      return fileId ? [{ key, path, size, fileId }] : [];
    });
    if (arrived.length > 0) void queue.restore(arrived, record);
  }

  #forget(id: string): void {
    this.#cards.delete(id);
    void withStore((store) => store.delete(id));
    this.redraw();
  }
}
