// What the compact and the image layout share. They are a field of an application, whose value lists every file.
//
// Whoever has the address of one file can fetch all the files of its transfer. So each chosen file or folder gets a
// transfer of its own, and can be shown, removed and deleted without affecting the others.
import type { BatchFile } from '../../engine/index.js';
import { baseName, byRoot, keyOf, rootOf, type Choice, type Source } from '../choosing/choice.js';
import { fault, faultOf } from '../fault.js';
import { isSoftForm } from '../forms.js';
import { sharedLink } from '../settings.js';
import type { PendingTransfer } from '../transfers/pending-transfer.js';
import { line } from '../ui/dom.js';
import { ItemList } from './item-list.js';
import { earlierItems, imageIn, removeFiles, type Item } from './item.js';
import type { Layout, LayoutHost, Rendering } from './layout.js';

/** The most files or folders in one field. Each has a row, and usually a transfer. */
const MAX_ITEMS = 100;
const PICTURE_NAME = /\.(jpe?g|jfif|png|gif|webp|avif)$/i;

export abstract class AttachmentLayout implements Layout {
  /** An application shows these links to other people, who must not find the form's fields behind them. */
  readonly includesFormFields = false;
  readonly givesOneLink = false;
  protected readonly list: ItemList;
  /** Transfers in a form that were closed because a replacement is on its way. */
  readonly #superseded = new WeakSet<PendingTransfer>();

  constructor(
    protected readonly host: LayoutHost,
    replaced: AbortSignal,
  ) {
    this.list = new ItemList(host);
    // The `input` events of the picker and the crop slider would reach the page as if the value had changed.
    host.view.root.addEventListener('input', (event) => event.stopPropagation(), { signal: replaced });
  }

  abstract render(): Rendering;

  get countedTransfers(): PendingTransfer[] {
    return this.host.queue.transfers;
  }

  /** Files share one transfer where a button sends them together, a file request counts transfers, or SOFT expects one link. */
  get separatesFiles(): boolean {
    const { settings, form } = this.host;
    return !settings.manual && !settings.gather && !settings.request && !(form && isSoftForm(form));
  }

  divide(choice: Choice): Choice[] {
    return this.host.rules.singleFile
      ? [{ ...choice, ownTransfer: this.separatesFiles }]
      : this.#byFileOrFolder(choice);
  }

  links(): string[] {
    return this.host.queue.transfers.map((pending) => this.#linkOf(pending)).reverse();
  }

  /** In a field for one file, the last file keeps its link until the next has one, so a failed upload loses nothing. */
  update(): void {
    const { queue, rules } = this.host;
    const [newest, ...older] = queue.transfers;
    // Its replacement was cancelled. It is opened so that the next submit applies the form's present password to it.
    if (newest && this.#superseded.delete(newest)) return newest.setOpen(true);
    if (!newest || older.length === 0 || !rules.singleFile) return;
    if (newest.transfer && older.every((pending) => pending.transfer)) return queue.dismiss(older);
    for (const pending of older) {
      if (!pending.transfer) pending.cancel();
      else if (pending.isOpen) {
        this.#superseded.add(pending);
        pending.setOpen(false);
      }
    }
  }

  protected items(): Item[] {
    const { queue, rules } = this.host;
    const chosen = queue.transfers
      .toReversed()
      .flatMap((pending) => byRoot(pending.batch.files).map(([name, files]) => this.#itemOf(pending, name, files)));
    return [...earlierItems(this.host), ...(rules.singleFile ? chosen.slice(-1) : chosen)];
  }

  #byFileOrFolder({ sources, emptyFolders = [], faults = [], handles = [] }: Choice): Choice[] {
    const refused = [...faults];
    const parts: Choice[] = [];
    const room = MAX_ITEMS - this.items().length;
    const isListed = (source: Source): boolean =>
      this.host.queue.transfers.some((pending) => pending.files.holds(keyOf(source)));
    for (const [path, group] of byRoot(sources)) {
      const ownFolders = emptyFolders.filter((folder) => rootOf(folder) === path);
      const ownHandles = handles.filter(({ name }) => name === path);
      if (group.every(isListed)) refused.push(fault('duplicate', { path }));
      else if (parts.length >= room) refused.push(fault('too_many_files', { path, limit: MAX_ITEMS }));
      else parts.push({ sources: group, emptyFolders: ownFolders, handles: ownHandles, ownTransfer: true });
    }
    if (this.separatesFiles) return [{ sources: [], faults: refused }, ...parts];
    return [{ sources: parts.flatMap((part) => part.sources), emptyFolders, handles, faults: refused }];
  }

  /** The address of a single file, which an application can put into an `img`, or else the transfer's link. */
  #linkOf({ transfer }: PendingTransfer): string {
    const link = sharedLink(this.host.settings, transfer);
    const [only, other] = transfer?.files ?? [];
    return (link === transfer?.url && !other && only?.url) || link;
  }

  /** `files` are one chosen file, or those of one chosen folder. */
  #itemOf(pending: PendingTransfer, name: string, files: [BatchFile, ...BatchFile[]]): Item {
    const { words, settings } = this.host;
    const size = files.reduce((sum, file) => sum + file.size, 0);
    const sent = files.reduce((sum, file) => sum + file.sent, 0);
    const reused = files.reduce((sum, file) => sum + (file.reused ?? 0), 0);
    const failed = files.filter((file) => file.state === 'failed');
    const linkFailed = pending.state === 'failed' && !pending.batch.progress.failedFiles;
    const state = failed.length > 0 || linkFailed ? 'failed' : uploadStateOf(pending, files);

    let details = line(files.length > 1 && words.say('files', { count: files.length }), words.size(size));
    if (reused > 0) details = line(details, words.say('reused', { size: words.size(reused) }));
    if (state === 'failed') details = words.say('failedFile');
    else if (pending.state === 'waiting') details = words.say(navigator.onLine ? 'waiting' : 'offline');
    else if (state === 'sending') {
      details = line(pending.state === 'paused' && words.say('paused'), words.percent(sent, size));
    }
    // A link cannot lose one of several files, and what a file request has received stays with its owner.
    const isRemovable = pending.allowsRemoval || (files.length === pending.files.keys.size && !settings.request);
    const href = pending.transfer?.url && this.#linkOf(pending);
    const isPaused = pending.state === 'paused';
    const isUnderWay = pending.busy && files.some((file) => file.state !== 'stored') && state !== 'failed';
    return {
      key: files[0],
      // As the link will be listed later: a folder with one file leads to that file.
      name: files.length === 1 ? baseName(files[0].path) : name,
      isFolder: files.length > 1,
      state,
      details,
      href,
      progress: state === 'sending' ? sent / (size || 1) : undefined,
      faults: linkFailed ? pending.faults : [...failed.map(faultOf), ...(pending.advice ? [pending.advice] : [])],
      picture: (pixels) => (files.length === 1 ? pictureOf(files[0], pending, pixels) : undefined),
      isPaused,
      togglePause: isUnderWay ? () => (isPaused ? pending.resume() : pending.pause()) : undefined,
      remove: isRemovable ? () => removeFiles(this.host, pending, files, { showsNewestOnly: true }) : undefined,
      retry: () => pending.retry(),
    };
  }
}

/** A file that came back from an earlier visit has no bytes here, so the service shows it. */
function pictureOf({ blob }: BatchFile, { transfer }: PendingTransfer, pixels: number): Blob | string | undefined {
  if (blob.size > 0) return imageIn(blob);
  const [only, other] = transfer?.files ?? [];
  return only?.url && !other && PICTURE_NAME.test(only.path) ? `${only.url}&size=${pixels}` : undefined;
}

function uploadStateOf({ state }: PendingTransfer, files: BatchFile[]): Item['state'] {
  if (state === 'idle') return 'queued';
  return state === 'submitting' || files.some((file) => file.state !== 'stored') ? 'sending' : 'stored';
}
