// The uploads that earlier visits left at the widget's place. Each goes on by itself if it may, and else has a card.
import {
  addRestoredFile,
  continueAsBefore,
  type ClaimedUpload,
  type EarlierUpload,
} from '../../../engine/restore/earlier-upload.js';
import { EarlierUploads } from '../../../engine/restore/earlier-uploads.js';
import { parseKey, type ListedFile } from '../../../engine/restore/records.js';
import type { Batch } from '../../../engine/index.js';
import { currentArrival, hasVisitorActed, isReturning } from '../../arrival.js';
import type { PendingTransfer } from '../../transfers/pending-transfer.js';
import { viewsFor } from '../../ui/dom.js';
import type { Widget } from '../../widget.js';
import { dataOf, type KeptTransfers } from './kept-transfers.js';
import { traitsOf } from './place.js';
import { hasDetails, inherit, inheritedBy } from './protection.js';
import { UnfinishedCard } from './unfinished-card.js';

/** Matches a file that was chosen for `pending` during this visit. While it has no link, an edited one counts too. */
function chosenIn(pending: PendingTransfer): (file: ListedFile) => boolean {
  const chosen = [...pending.files.keys].filter(([, key]) => !pending.files.restored?.keys.has(key));
  const names = new Set(chosen.flatMap(([file, key]) => (pending.transfer ? key : [key, file.path])));
  return ([key, path]) => names.has(key) || names.has(path);
}

export class Offers {
  readonly #widget: Widget;
  readonly #kept: KeptTransfers;
  readonly #uploads: EarlierUploads;
  readonly #cards = new Map<EarlierUpload, UnfinishedCard>();
  readonly #resuming = new Set<EarlierUpload>();
  /** Those that have had their one try at going on by themselves. */
  readonly #tried = new WeakSet<EarlierUpload>();
  /** Each transfer's files as they were when they were last compared with the earlier uploads. */
  #compared = new WeakMap<PendingTransfer, ListedFile[]>();
  #watching: AbortSignal | undefined;
  #awaitsValue = false;
  /** A widget that the visitor has brought up, as in a dialog, may stand for another record than before the reload. */
  readonly #cameWithPage = !hasVisitorActed();
  /** A router has drawn it again after Back, so it stands for the widget that was taken off this very page. */
  readonly #cameBack = isReturning();

  constructor(
    widget: Widget,
    kept: KeptTransfers,
    readonly place: string,
  ) {
    this.#widget = widget;
    this.#kept = kept;
    this.#uploads = new EarlierUploads(place, () => {
      this.#compared = new WeakMap();
      queueMicrotask(() => widget.changed());
    });
  }

  get paths(): string[] {
    return this.#waiting.flatMap(({ record }) => record.files.map(([, path]) => path));
  }

  get #waiting(): EarlierUpload[] {
    return [...this.#uploads.offered.values()].filter((upload) => !this.#resuming.has(upload));
  }

  /** Resolves once the records have been read. */
  watch(signal: AbortSignal): Promise<void> {
    this.#watching = signal;
    return this.#uploads.watch(signal, (id) => this.#kept.byId.has(id));
  }

  update(): void {
    for (const pending of this.#widget.queue.transfers) {
      if (this.#compared.get(pending) === pending.files.listing) continue;
      this.#compared.set(pending, pending.files.listing);
      this.#takeOverChosen(pending);
    }
    for (const upload of this.#waiting) {
      if (this.#tried.has(upload) || !this.#mayContinue(upload)) continue;
      this.#tried.add(upload);
      void this.#resume(upload, { wasPressed: false });
    }
  }

  /** Before its link is made, a transfer also inherits from the uploads that have no card yet. */
  checkAwaited(pending: PendingTransfer): void {
    const { awaited } = this.#uploads;
    const isChosen = chosenIn(pending);
    for (const { id, files, protections } of awaited.values()) {
      if (!files.some(isChosen)) continue;
      awaited.delete(id);
      inherit(this.#widget, pending, protections);
    }
  }

  render(): HTMLElement[] {
    return viewsFor(this.#cards, this.#waiting, (upload) => this.#cardFor(upload)).map((card) => {
      card.update(this.#widget);
      return card.element;
    });
  }

  /** Files that are chosen again leave their earlier upload, and bring its protection and its data with them. */
  #takeOverChosen(pending: PendingTransfer): void {
    const restored = this.#widget.queue.changeable.filter((other) => other !== pending && other.files.restored);
    if (this.#uploads.offered.size === 0 && restored.length === 0) return void pending.files.restored?.missing.clear();
    const isChosen = chosenIn(pending);
    for (const upload of this.#waiting) {
      const { record } = upload;
      if (!this.#uploads.remove(upload, isChosen)) continue;
      Object.assign(pending.keptData, { ...dataOf(record).keptData, ...pending.keptData });
      inherit(this.#widget, pending, record.protections);
    }
    for (const other of restored) {
      const protection = inheritedBy(other);
      if (protection && other.files.listing.some(isChosen)) inherit(this.#widget, pending, [protection]);
    }
    if (pending.files.restored) pending.files.restored.missing = this.#missingFrom(pending);
  }

  #missingFrom(pending: PendingTransfer): Set<string> {
    const transfers = this.#kept.byId;
    const records = [...this.#uploads.offered.values()].map(({ record }) => record);
    const parts = records.filter(({ missingFrom = '' }) => transfers.get(missingFrom) === pending);
    return new Set(parts.flatMap(({ files }) => files.map(([key]) => parseKey(key).path)));
  }

  /** A form takes one link from such a widget, so there can be no second transfer. */
  get #hasItsOneTransfer(): boolean {
    const { form, layout, queue } = this.#widget;
    return !!form && layout.givesOneLink && queue.open.length > 0;
  }

  #mayContinue(upload: EarlierUpload): boolean {
    const widget = this.#widget;
    const isBackInPlace = this.#cameBack && upload.isOwn && upload.isAtItsAddress && upload.hasFilesAtHand;
    if (!isBackInPlace && !(this.#cameWithPage && upload.mayContinue)) return false;
    if (this.#watching?.aborted || widget.disabled || this.#hasItsOneTransfer) return false;
    // It would replace the file that the visitor has chosen since.
    if (
      widget.rules.singleFile &&
      widget.queue.transfers.some((pending) => !pending.files.restored && !pending.transfer)
    ) {
      return false;
    }
    const { position, hasToken, hasValue } = traitsOf(widget);
    const { traits } = dataOf(upload.record);
    // The page has yet to set its value, which would cancel the upload. After a click, that may be another record's.
    if (traits?.hasValue && !hasValue) this.#awaitsValue = true;
    if (this.#awaitsValue && !(hasValue && currentArrival())) return false;
    // In another tab, a token may be that of someone who has signed in since.
    return !traits || (traits.position === position && traits.hasToken === hasToken && (upload.isOwn || !hasToken));
  }

  async #resume(upload: EarlierUpload, { wasPressed }: { wasPressed: boolean }): Promise<void> {
    const widget = this.#widget;
    this.#resuming.add(upload);
    await widget.intake.inTurn(async (cancelled) => {
      const batch = this.#hasItsOneTransfer ? undefined : await widget.intake.newBatch();
      const claimed = batch && (await this.#uploads.claim(upload));
      this.#resuming.delete(upload);
      if (!batch || !claimed) return;
      if (!cancelled.aborted && !this.#watching?.aborted) return this.#addTransfer(batch, claimed, wasPressed);
      // The page has cleared or removed the widget meanwhile. The upload was not on show yet, so it is offered again.
      claimed.holding.abort();
      if (this.#watching) void this.watch(this.#watching);
    });
  }

  #addTransfer(batch: Batch, claimed: ClaimedUpload, wasPressed: boolean): void {
    const widget = this.#widget;
    const { record, files, missing } = claimed;
    const pending = widget.queue.addTransfer(batch);
    pending.files.restored = { keys: new Set(files.map(({ key }) => key)), missing: new Set() };
    Object.assign(pending.keptData, dataOf(record).keptData);
    const added = files.map((file) => pending.files.register(addRestoredFile(batch, file), file.key));
    pending.files.handles.push(...record.handles);
    pending.files.addEmptyFolders(record.emptyFolders ?? []);
    this.#kept.keep(pending, claimed);
    inherit(this.#widget, pending, record.protections);
    widget.emit('add', { files: added });

    const pressMakesLink = wasPressed && !widget.intake.gathers;
    if (!missing && (pressMakesLink || (record.maySubmit && !hasDetails(widget)))) pending.commit();
    if (!wasPressed) continueAsBefore(pending, record);
    else if (record.heldAs !== 'idle') pending.start();
  }

  /** Its files join the open transfer, as if they had been chosen again. */
  async #addToOpenTransfer(upload: EarlierUpload): Promise<void> {
    const files = await upload.open();
    const sources = files.flatMap(({ key, path, blob }) =>
      blob ? { file: blob, path: parseKey(key).path, renamed: path } : [],
    );
    if (sources.length === 0) return this.#widget.view.zone.fileInput.click();
    await this.#widget.intake.add({ sources, emptyFolders: upload.record.emptyFolders });
  }

  #cardFor(upload: EarlierUpload): UnfinishedCard {
    const widget = this.#widget;
    const { zone } = widget.view;
    return new UnfinishedCard(upload, {
      resume: () => {
        if (this.#hasItsOneTransfer) void this.#addToOpenTransfer(upload);
        else void this.#resume(upload, { wasPressed: true });
      },
      choose: (choice) => {
        // The browser may have asked for permission first, and the recipient may have changed meanwhile.
        if (!this.#watching?.aborted) void widget.intake.add(choice);
      },
      pick: (folder) => (folder ? zone.folderInput : zone.fileInput).click(),
      forget: () => {
        widget.forgotten(dataOf(upload.record).keptData ?? {});
        void this.#uploads.dismiss(upload);
      },
      redraw: () => widget.redraw(),
    });
  }
}
