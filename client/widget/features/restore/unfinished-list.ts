// The uploads that earlier visits left unfinished. A "place" is the page, widget and recipient that a record belongs to.
import type { Submission } from '../../../engine/index.js';
import type { ListedFile, PendingTransfer } from '../../transfers/pending-transfer.js';
import type { Widget } from '../../widget.js';
import { protect, restrictionsOf, strictestProtection } from './protection.js';
import { allRecords, whenFree, withStore, type Protection, type UnfinishedRecord } from './store.js';
import { UnfinishedCard } from './unfinished-card.js';

/** The server's default life of an idle upload. */
const MAX_AGE_MS = 3 * 24 * 3600 * 1000;

function chosenIn(pending: PendingTransfer): (file: ListedFile) => boolean {
  const chosen = new Set([...pending.keys].flatMap(([file, key]) => [key, file.path]));
  return ([key, path]) => chosen.has(key) || chosen.has(path);
}

export class UnfinishedList {
  readonly #cards = new Map<string, UnfinishedCard>();
  /** Records that have no card yet: another tab is working on them, or they are still being read. */
  readonly #awaited = new Map<string, UnfinishedRecord>();
  readonly #inherited = new WeakMap<PendingTransfer, Protection>();
  #place: string | undefined;

  constructor(readonly widget: Widget) {}

  get paths(): string[] {
    return [...this.#cards.values()].flatMap(({ record }) => record.files.map(([, path]) => path));
  }

  /** Lists the records of `place` and no others, and deletes the expired records of any place. */
  async load(place: string | undefined): Promise<void> {
    if (place !== this.#place) {
      this.#place = place;
      this.#cards.clear();
      this.#awaited.clear();
    }
    if (!place) return;
    for (const record of (await allRecords()) ?? []) {
      const { id } = record;
      if (Date.now() - record.savedAt > MAX_AGE_MS) this.#forget(id);
      else if (record.place === this.#place && !this.widget.queue.transfers.some((pending) => pending.id === id)) {
        this.#awaited.set(id, record);
        void whenFree(id, () => this.#offer(id));
      }
    }
  }

  /** Takes the files of `pending` off the list, even if they were edited, and gives the protection that they inherit. */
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

  protect(pending: PendingTransfer, submission: Submission): Submission {
    const isChosen = chosenIn(pending);
    for (const { id, files, protections } of this.#awaited.values()) {
      if (!files.some(isChosen)) continue;
      this.#awaited.delete(id);
      this.#inherit(pending, protections);
    }
    // A card may have been added since the files were chosen.
    const earlier = this.takeOver(pending);
    return earlier ? protect(submission, earlier, this.widget.words) : submission;
  }

  render(): HTMLElement[] {
    return Array.from(this.#cards.values(), (card) => {
      card.update(this.widget);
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
      if (!this.widget.emit('restore', detail)) this.#inherited.delete(pending);
    });
  }

  async #offer(id: string): Promise<void> {
    // Another tab may have finished it meanwhile.
    const record = await withStore((store) => store.get(id) as IDBRequest<UnfinishedRecord | undefined>);
    this.#awaited.delete(id);
    if (!record || record.place !== this.#place) return;
    const {
      intake,
      view: { zone },
    } = this.widget;
    const redraw = (): void => this.widget.redraw();
    const card = new UnfinishedCard(record, {
      resume: (choice) => {
        // The browser may have asked for permission first, and the recipient may have changed meanwhile.
        if (record.place === this.#place) void intake.add(choice);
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
   * A `gather` widget makes no link before Upload is pressed, so it can list the files that had arrived without asking.
   * It does not if it already has files, since the record may then come from another tab that has just been closed.
   */
  #restoreArrived(record: UnfinishedRecord): void {
    const { settings, queue, intake } = this.widget;
    if (!settings.gather || queue.transfers.length > 0 || intake.reading) return;
    const arrived = record.files.flatMap(([key, path, size]) => {
      const fileId = record.fileIds?.[key];
      return fileId ? [{ key, path, size, fileId }] : [];
    });
    if (arrived.length > 0) void intake.addArrived(arrived, record);
  }

  #forget(id: string): void {
    this.#cards.delete(id);
    void withStore((store) => store.delete(id));
    this.widget.redraw();
  }
}
