// The files behind one link: an engine batch, and the steps from choosing its files to making its link.
import type { Batch, BatchFile, BatchState, Submission, Transfer } from '../../engine/index.js';
import { parseKey, type ListedFile } from '../../engine/restore/records.js';
import { rootOf } from '../choosing/choice.js';
import { fault, faultOf, PageError, type Fault } from '../fault.js';
import type { Emit, UploadDetails } from '../types.js';
import { FileEvents } from './file-events.js';
import { copyDetails } from './submission.js';

/** A retry cannot help after these errors, so the file is refused and removed, not shown as failed. */
const LIMIT_ERRORS = ['file_too_large', 'transfer_too_large', 'too_many_files', 'type_not_allowed'];

/** Refusals that other fields or options may cure. A provisional link that meets one quietly waits for the submit. */
const CURABLE_ERRORS = ['forbidden', 'invalid_option'];
/** A link that was made before the submit is made again if it would end sooner than this. */
const MIN_LIFE_MS = 60_000;

/**
 * How far the link is. The batch's own state says how far the bytes are.
 *
 *     collecting ─▶ linkWanted ─▶ linking ─▶ linked or linkFailed
 *
 * A change of the files leads from the last step back to one of the first two. See `#phaseWithoutLink`.
 */
type Phase =
  | { name: 'collecting' }
  | { name: 'linkWanted'; onlyIf?: () => Promise<boolean> }
  | { name: 'linking' }
  | { name: 'linked'; transfer: Transfer }
  | { name: 'linkFailed'; fault: Fault };

/** What is known of a transfer that has come back after a reload. */
export interface Restored {
  /** The keys of the files that came back, and that the visitor has not chosen again. */
  keys: Set<string>;
  /** The paths of the files that did not come back, and that it is waiting for. */
  missing: Set<string>;
}

/** A file that reached the server before a reload. */
export interface ArrivedFile {
  key: string;
  path: string;
  size: number;
  fileId: string;
}

/** A transfer that was made of the present files. */
export interface MadeLink {
  transfer: Transfer;
  /** Its fields and options, as JSON. */
  submission: string;
  /** Made before any submit asked for it. */
  isProvisional: boolean;
  /** Whether the form has been sent or read with it. */
  wasSent: boolean;
}

export interface PendingTransferOwner {
  emit: Emit;
  /** Whether a form's submit is waiting for links. */
  formWaits(): boolean;
  submission(pending: PendingTransfer): Promise<Submission>;
  refused(faults: Fault[]): void;
  failed(faults: Fault[]): void;
  changed(pending: PendingTransfer): void;
}

export class PendingTransfer {
  /** Each file's key from when it was chosen, which a rename or a downscale does not change. */
  readonly keys = new Map<BatchFile, string>();
  readonly handles: FileSystemHandle[] = [];
  /** Small JSON values that features want back after a reload, each under a name of its own. */
  readonly keptData: Record<string, unknown> = {};
  restored: Restored | undefined;

  readonly #owner: PendingTransferOwner;
  readonly #byKey = new Map<string, BatchFile>();
  readonly #fileEvents: FileEvents;
  #phase: Phase = { name: 'collecting' };
  /** Apart from the phase, because a transfer in a form takes more files even after it has a link. */
  #isOpen = true;
  #isWithdrawn = false;
  #fixed: UploadDetails | undefined;
  #listing: ListedFile[] | undefined;
  /** The last transfer that was made. It is reused if nothing has changed. */
  #lastMade: MadeLink | undefined;
  /** A transfer that an earlier visit made of the present files, and that the batch does not know. */
  #adopted: Transfer | undefined;
  /** Transfers that were outdated before any form had their links. They are to be deleted. */
  readonly #outdated: Transfer[] = [];

  constructor(
    readonly batch: Batch,
    owner: PendingTransferOwner,
  ) {
    this.#owner = owner;
    this.#fileEvents = new FileEvents(owner.emit);
    batch.subscribe((changed) => {
      this.#report(changed);
      this.#reportWithdrawal();
      this.#changed();
    });
  }

  /** Whether files that are chosen later join this transfer. */
  get isOpen(): boolean {
    return this.#isOpen;
  }

  /** The fields and options that the page has fixed for this transfer. */
  get fixed(): UploadDetails | undefined {
    return this.#fixed;
  }

  /** The finished transfer with its link, for as long as it holds exactly the present files. */
  get transfer(): Transfer | undefined {
    return this.#phase.name === 'linked' ? this.#phase.transfer : undefined;
  }

  get made(): Readonly<MadeLink> | undefined {
    return this.transfer && this.#lastMade;
  }

  get isProvisional(): boolean {
    return !!this.made?.isProvisional;
  }

  /** The phase and the batch's state in one word, as the page and the visitor see it. */
  get state(): BatchState {
    const { state, progress } = this.batch;
    if (state === 'cancelled') return state;
    switch (this.#phase.name) {
      case 'linking':
        return state === 'waiting' || state === 'paused' ? state : 'submitting';
      case 'linked':
        return 'done';
      case 'linkFailed':
        return 'failed';
      default:
        // The batch still reports the result of its last submit, but that link or error has been set aside.
        return state === 'done' || (state === 'failed' && !progress.failedFiles) ? 'stored' : state;
    }
  }

  get busy(): boolean {
    return ['sending', 'paused', 'waiting', 'submitting'].includes(this.state);
  }

  get failedFiles(): BatchFile[] {
    return this.batch.progress.failedFiles ? this.batch.files.filter((file) => file.state === 'failed') : [];
  }

  get faults(): Fault[] {
    return this.#phase.name === 'linkFailed' ? [this.#phase.fault] : this.failedFiles.map(faultOf);
  }

  /** Why the upload is waiting, if the reason is more than a server that is out of reach. */
  get advice(): Fault | undefined {
    const { waitReason } = this.batch;
    return waitReason?.code === 'unreachable' ? undefined : waitReason;
  }

  /** Whether the visitor may still take single files out. */
  get allowsRemoval(): boolean {
    return this.#isOpen || (this.state !== 'done' && this.state !== 'submitting');
  }

  /** The same array until the files or folders change, so that a comparison is cheap. */
  get listing(): ListedFile[] {
    return (this.#listing ??= Array.from(this.keys, ([file, key]) => [key, file.path, file.size]));
  }

  /** Whether the visitor has chosen the file with this key for the transfer during this visit, and it has not failed. */
  holds(key: string): boolean {
    return !!this.#usableFile(key) && !this.restored?.keys.has(key);
  }

  /** Gives the file with this key if it came back by itself. Choosing that once more is no mistake. */
  chooseAgain(key: string): BatchFile | undefined {
    return this.restored?.keys.delete(key) ? this.#usableFile(key) : undefined;
  }

  /**
   * Whether the file with this key may take the place of a failed one with its path. Once the page has fixed the
   * options, it must be the very same file: another may be meant for the next recipient.
   */
  mayReplace(failed: BatchFile, key: string): boolean {
    return this.#isOpen || !this.#fixed || this.keys.get(failed) === key;
  }

  add(blob: Blob, path: string, key: string): BatchFile {
    return this.register(this.batch.add(blob, path), key);
  }

  addStored({ key, path, size, fileId }: ArrivedFile): BatchFile {
    const modifiedAt = parseKey(key).lastModified;
    return this.register(this.batch.addStored({ fileId, size, modifiedAt }, path), key);
  }

  /** For a file that has been added to the batch. */
  register(file: BatchFile, key: string): BatchFile {
    this.keys.set(file, key);
    this.#byKey.set(key, file);
    this.#filesChanged();
    return file;
  }

  addEmptyFolders(paths: string[]): void {
    for (const path of paths) this.batch.addFolder(path);
    this.#dropOrphanedFolders();
    this.#filesChanged();
  }

  rename(file: BatchFile, path: string): void {
    this.batch.rename(file, path);
    this.#filesChanged();
    this.#changed();
  }

  remove(files: BatchFile[]): void {
    const removed = files.filter((file) => this.keys.delete(file));
    for (const file of removed) this.batch.remove(file);
    this.#dropOrphanedFolders();
    this.#filesChanged();
    for (const file of removed) this.#owner.emit('remove', { file });
    if (!this.keys.size) void this.batch.cancel();
    this.#changed();
  }

  /** Starts sending the bytes, without asking for a link. */
  start(): void {
    if (this.state === 'idle') this.batch.start();
    this.#changed();
  }

  fix(details: UploadDetails): void {
    this.#fixed = copyDetails(details);
  }

  /** Has the link made once every file is stored, with the fields and options of that moment. */
  requestLink(): void {
    if (this.#phase.name !== 'linking') this.#phase = { name: 'linkWanted' };
    this.start();
  }

  /** Like `requestLink`, ahead of a form's submit. `onlyIf` is asked once every file is stored. */
  requestProvisionalLink(onlyIf: () => Promise<boolean>): void {
    if (this.#phase.name !== 'collecting') return;
    this.#phase = { name: 'linkWanted', onlyIf };
    this.#changed();
  }

  /** Sets the link aside, because its fields or options are no longer the page's. */
  dropLink(): void {
    if (this.#phase.name === 'linked') this.#phase = this.#phaseWithoutLink();
    // Deferred, because this is called during an update of the widget.
    queueMicrotask(() => this.#changed());
  }

  /** Takes over the link that an earlier visit made of the present files. */
  adoptLink(made: MadeLink): void {
    this.#lastMade = made;
    this.#adopted = made.transfer;
    this.#phase = { name: 'linked', transfer: made.transfer };
  }

  /** From now on the application may have the link, so it is never deleted. */
  markSent(): void {
    if (this.transfer && this.#lastMade) this.#lastMade.wasSent = true;
  }

  /** A submit has taken the link, which is then as final as one that it had made. */
  markSubmitted(): void {
    this.markSent();
    if (this.transfer && this.#lastMade) this.#lastMade.isProvisional = false;
  }

  /** Undoes `requestLink`, unless the link is already being made. */
  withdrawLinkRequest(): void {
    if (this.#phase.name === 'linkWanted') this.#phase = { name: 'collecting' };
  }

  setOpen(isOpen: boolean): void {
    this.#isOpen = isOpen;
    this.#changed();
  }

  /** What the Upload button does: closes the transfer, lets the page fix its fields and options, and requests the link. */
  commit(): void {
    this.#isOpen = false;
    this.#owner.emit('commit', { files: [...this.batch.files], fix: (details) => this.fix(details) });
    this.requestLink();
  }

  /** Undoes `commit`. Gives false when it is too late, because the server has been asked for the link. */
  reopen(): boolean {
    if (this.#phase.name === 'linking' || this.#phase.name === 'linked') return false;
    this.#phase = { name: 'collecting' };
    this.#fixed = undefined;
    this.setOpen(true);
    return true;
  }

  pause(): void {
    if (this.state !== 'sending' && this.state !== 'waiting') return;
    this.batch.pause();
    this.#owner.emit('pause', null);
    this.#changed();
  }

  resume(): void {
    const paused = this.state === 'paused';
    if (paused || this.state === 'waiting') this.batch.resume();
    if (paused) this.#owner.emit('resume', null);
    this.#changed();
  }

  retry(file?: BatchFile): void {
    if (this.#phase.name === 'linkFailed') {
      // The visitor may have corrected what the page gave, such as a missing password, so the page is asked again.
      return this.#phase.fault.code === 'page_error' && !this.#isOpen ? this.commit() : this.requestLink();
    }
    if (this.batch.progress.failedFiles) this.batch.retry(file);
    this.#changed();
  }

  cancel(): void {
    if (this.state === 'cancelled') return;
    void this.batch.cancel();
    this.#deleteOutdated();
    this.#owner.emit('cancel', null);
    this.#changed();
  }

  #usableFile(key: string): BatchFile | undefined {
    const file = this.#byKey.get(key);
    return file && this.keys.has(file) && file.state !== 'failed' ? file : undefined;
  }

  /** Empty folders are not listed, so they leave together with the last file of the dropped folder that holds them. */
  #dropOrphanedFolders(): void {
    const { folders } = this.batch;
    if (folders.length === 0) return;
    const roots = new Set(this.batch.files.map(({ path }) => rootOf(path)));
    for (const folder of folders) if (!roots.has(rootOf(folder))) this.batch.removeFolder(folder);
  }

  #report(changed: ReadonlySet<BatchFile>): void {
    const refused: BatchFile[] = [];
    const failed: BatchFile[] = [];
    for (const file of changed) {
      if (!this.#fileEvents.report(file)) continue;
      // Once the page has fixed the transfer, only the visitor may leave a file out of it.
      if (!this.#fixed && LIMIT_ERRORS.includes(faultOf(file).code)) refused.push(file);
      else failed.push(file);
    }
    if (failed.length) this.#owner.failed(failed.map(faultOf));
    if (refused.length) {
      this.#owner.refused(refused.map(faultOf));
      this.remove(refused);
    }
  }

  #reportWithdrawal(): void {
    const { withdrawal } = this.batch;
    if (!withdrawal || this.#isWithdrawn) return;
    this.#isWithdrawn = true;
    this.#owner.emit('withdraw', withdrawal);
    if (withdrawal.mailedTo.length > 0) this.#owner.refused([fault('mail_already_sent')]);
  }

  /** A committed transfer always wants a link, and an open one for as long as its form is waiting to be sent. */
  #phaseWithoutLink(): Phase {
    return { name: !this.#isOpen || this.#owner.formWaits() ? 'linkWanted' : 'collecting' };
  }

  #filesChanged(): void {
    this.#listing = this.#adopted = undefined;
    if (this.#phase.name === 'linked' || this.#phase.name === 'linkFailed') this.#phase = this.#phaseWithoutLink();
  }

  get #isLinkDue(): boolean {
    return this.#phase.name === 'linkWanted' && this.state === 'stored';
  }

  #changed(): void {
    if (this.#isLinkDue) void this.#makeLink();
    this.#owner.changed(this);
  }

  /** Repeats until the files have stayed the same for as long as the server needed to make the link. */
  async #makeLink(): Promise<void> {
    while (this.#isLinkDue) {
      const onlyIf = this.#phase.name === 'linkWanted' ? this.#phase.onlyIf : undefined;
      this.#phase = { name: 'linking' };
      const earlier = this.#lastMade?.transfer;
      try {
        if (onlyIf && !(await onlyIf())) {
          this.#phase = this.#phaseWithoutLink();
          continue;
        }
        const transfer = await this.#submit(!!onlyIf);
        this.#onTransfer(transfer, transfer !== earlier);
      } catch (error) {
        this.#onSubmitError(error as Fault, !!onlyIf);
      }
    }
    this.#owner.changed(this);
  }

  async #submit(isProvisional: boolean): Promise<Transfer> {
    const submission = await this.#owner.submission(this).catch((error: unknown) => {
      throw new PageError(error);
    });
    const json = JSON.stringify(submission);
    const last = this.#lastMade;
    // A key stands for one transfer, so one that replaces it needs another.
    const idempotencyKey = last ? undefined : this.#fixed?.idempotencyKey;
    if (last?.submission === json && this.#isReusable(last)) return last.transfer;
    const transfer = await this.batch.submit({ ...submission, idempotencyKey });
    // It may lack a password that was typed later.
    if (last?.isProvisional && !last.wasSent) this.#outdated.push(last.transfer);
    this.#adopted = undefined;
    this.#lastMade = { transfer, submission: json, isProvisional, wasSent: false };
    return transfer;
  }

  /** The batch keeps a transfer only while its files are the ones in that transfer. */
  #holdsPresentFiles(transfer: Transfer): boolean {
    return transfer === this.batch.transfer || transfer === this.#adopted;
  }

  #isReusable({ transfer, isProvisional }: MadeLink): boolean {
    const endsSoon = Date.parse(transfer.expiresAt) < Date.now() + MIN_LIFE_MS;
    return this.#holdsPresentFiles(transfer) && !(endsSoon && (isProvisional || transfer === this.#adopted));
  }

  #onTransfer(transfer: Transfer, isNew: boolean): void {
    const isCurrent = this.#holdsPresentFiles(transfer);
    this.#phase = isCurrent ? { name: 'linked', transfer } : this.#phaseWithoutLink();
    if (!isNew) return;
    if (!isCurrent) return void this.#outdated.push(transfer);
    // Only now: deleting them earlier would have freed the files that this transfer needs.
    this.#deleteOutdated();
    this.#owner.emit('complete', transfer);
  }

  #onSubmitError(error: Fault, isProvisional: boolean): void {
    const canWait = isProvisional && CURABLE_ERRORS.includes(error.code);
    // A cancel is no error, and a file that failed meanwhile has been reported already.
    if (this.state === 'cancelled' || this.batch.progress.failedFiles || canWait) {
      this.#phase = this.#phaseWithoutLink();
    } else {
      this.#phase = { name: 'linkFailed', fault: error };
      this.#owner.failed([error]);
    }
  }

  #deleteOutdated(): void {
    for (const { deleteUrl } of this.#outdated.splice(0)) {
      // POST, because firewalls refuse DELETE. The receipt of a file request has no `deleteUrl`.
      if (deleteUrl) fetch(deleteUrl, { method: 'POST' }).catch(() => undefined);
    }
  }
}
