// The files behind one link: an engine batch, and what the widget knows beyond it.
import type { Batch, BatchFile, BatchState, Submission, Transfer, UploadError } from '../engine/index.js';
import { parseKey, rootOf } from './choosing/choice.js';
import { fault, reasonOf, type Fault } from './fault.js';
import { FileEvents } from './file-events.js';
import type { Emit, UploadDetails } from './types.js';
import { copyDetails } from './upload-details.js';

/** A retry cannot help after these errors, so the file is refused and removed, not shown as failed. */
const LIMIT_ERRORS = ['file_too_large', 'transfer_too_large', 'too_many_files', 'type_not_allowed'];

export interface ArrivedFile {
  key: string;
  path: string;
  size: number;
  fileId: string;
}

export interface PendingTransferOwner {
  emit: Emit;
  submission(pending: PendingTransfer): Promise<Submission>;
  refused(faults: Fault[]): void;
  failed(faults: Fault[]): void;
  changed(pending: PendingTransfer): void;
}

export class PendingTransfer {
  readonly id = Math.random().toString(36).slice(2);
  /** Each file's identity when it was chosen, which a rename or a downscale does not change. */
  readonly keys = new Map<BatchFile, string>();
  readonly handles: FileSystemHandle[] = [];
  /** Counts changes to the set of files and their paths. */
  revision = 0;
  /** Whether the transfer is made as soon as every file is stored. */
  linkWanted = false;
  /** Whether files that are chosen later join this transfer. */
  open = true;
  /** The fields and options that the page has fixed for this transfer. */
  fixed: UploadDetails | undefined;

  readonly #owner: PendingTransferOwner;
  readonly #byKey = new Map<string, BatchFile>();
  readonly #fileEvents: FileEvents;
  /** Transfers whose files changed while they were being made, and which the visitor never saw. */
  readonly #outdated: Transfer[] = [];
  #submitting = false;
  #submitFault: Fault | undefined;
  #made: { transfer: Transfer; revision: number } | undefined;
  /** The latest transfer, with its revision, fields and options as JSON, to tell whether it can be used again. */
  #latest: { transfer: Transfer; inputs: string } | undefined;

  constructor(
    readonly batch: Batch,
    owner: PendingTransferOwner,
  ) {
    this.#owner = owner;
    this.#fileEvents = new FileEvents(owner.emit);
    batch.subscribe((changed) => {
      this.#report(changed);
      this.#advance();
    });
  }

  /** The transfer, while it still holds exactly this transfer's files. */
  get transfer(): Transfer | undefined {
    return this.#made?.revision === this.revision ? this.#made.transfer : undefined;
  }

  get state(): BatchState {
    const { state, progress } = this.batch;
    if (state === 'cancelled') return state;
    if (this.#submitting) return state === 'waiting' || state === 'paused' ? state : 'submitting';
    if (this.transfer) return 'done';
    if (this.#submitFault) return 'failed';
    // The batch remembers its last submit, which no longer counts once the files have changed.
    if (state === 'done' || (state === 'failed' && !progress.failedFiles)) return 'stored';
    return state;
  }

  get busy(): boolean {
    return ['sending', 'paused', 'waiting', 'submitting'].includes(this.state);
  }

  get failedFiles(): BatchFile[] {
    return this.batch.progress.failedFiles ? this.batch.files.filter((file) => file.state === 'failed') : [];
  }

  get faults(): Fault[] {
    return this.#submitFault ? [this.#submitFault] : this.failedFiles.map(faultOf);
  }

  /** Whether the file with this key is in the transfer, and has not failed. */
  holds(key: string): boolean {
    const file = this.#byKey.get(key);
    return !!file && this.keys.has(file) && file.state !== 'failed';
  }

  /**
   * Whether the file with this key may take the place of a failed one with its path. Once the page has fixed the
   * options, it must be the very same file: another may be meant for the next recipient.
   */
  mayReplace(failed: BatchFile, key: string): boolean {
    return this.open || !this.fixed || this.keys.get(failed) === key;
  }

  add(blob: Blob, path: string, key: string): BatchFile {
    return this.#register(this.batch.add(blob, path), key);
  }

  /** Adds a file that reached the server before a reload. */
  addStored({ key, path, size, fileId }: ArrivedFile): BatchFile {
    const modifiedAt = parseKey(key).lastModified;
    return this.#register(this.batch.addStored({ fileId, size, modifiedAt }, path), key);
  }

  addEmptyFolders(paths: string[]): void {
    for (const path of paths) this.batch.addFolder(path);
    this.#dropOrphanedFolders();
  }

  rename(file: BatchFile, path: string): void {
    this.batch.rename(file, path);
    this.#revise();
    this.#advance();
  }

  remove(files: BatchFile[]): void {
    const removed = files.filter((file) => this.keys.delete(file));
    for (const file of removed) this.batch.remove(file);
    this.#dropOrphanedFolders();
    this.#revise();
    for (const file of removed) this.#owner.emit('remove', { file });
    if (!this.keys.size) void this.batch.cancel();
    this.#advance();
  }

  start(): void {
    if (this.state === 'idle') this.batch.start();
    this.#advance();
  }

  /** Makes the transfer once the files are stored. An earlier one serves if its files, fields and options are the same. */
  finish(): void {
    if (!this.#submitting) {
      this.#made = undefined;
      this.#submitFault = undefined;
    }
    this.linkWanted = true;
    this.start();
  }

  close(): void {
    this.open = false;
    this.#advance();
  }

  /** Lets the page fix the fields and options, and makes the transfer once the files are stored. */
  commit(): void {
    this.close();
    const fix = (details: UploadDetails): void => {
      this.fixed = copyDetails(details);
    };
    this.#owner.emit('commit', { files: [...this.batch.files], fix });
    this.finish();
  }

  /** Undoes `commit`. Gives false when it is too late, because the server has been asked for the link. */
  reopen(): boolean {
    if (this.#submitting || this.transfer) return false;
    this.open = true;
    this.linkWanted = false;
    this.fixed = undefined;
    this.#submitFault = undefined;
    this.#advance();
    return true;
  }

  pause(): void {
    if (this.state !== 'sending' && this.state !== 'waiting') return;
    this.batch.pause();
    this.#owner.emit('pause', null);
    this.#advance();
  }

  resume(): void {
    const paused = this.state === 'paused';
    if (paused || this.state === 'waiting') this.batch.resume();
    if (paused) this.#owner.emit('resume', null);
    this.#advance();
  }

  retry(file?: BatchFile): void {
    // The visitor may have corrected what the page gave, such as a missing password, so the page is asked again.
    if (this.#submitFault?.code === 'page_error' && !this.open) return this.commit();
    if (this.#submitFault) return this.finish();
    if (this.batch.progress.failedFiles) this.batch.retry(file);
    this.#advance();
  }

  cancel(): void {
    if (this.state === 'cancelled') return;
    void this.batch.cancel();
    this.#deleteOutdated();
    this.#owner.emit('cancel', null);
    this.#advance();
  }

  #register(file: BatchFile, key: string): BatchFile {
    this.keys.set(file, key);
    this.#byKey.set(key, file);
    this.#revise();
    return file;
  }

  /** Empty folders are not listed, so they leave together with the last file of the dropped folder that holds them. */
  #dropOrphanedFolders(): void {
    const { folders } = this.batch;
    if (folders.length === 0) return;
    const roots = new Set(this.batch.files.map(({ path }) => rootOf(path)));
    for (const folder of folders) if (!roots.has(rootOf(folder))) this.batch.removeFolder(folder);
  }

  #revise(): void {
    this.revision++;
    this.#submitFault = undefined;
  }

  #report(changed: ReadonlySet<BatchFile>): void {
    const refused: BatchFile[] = [];
    const failed: BatchFile[] = [];
    for (const file of changed) {
      if (!this.#fileEvents.report(file)) continue;
      // Once the page has fixed the transfer, only the visitor may leave a file out of it.
      if (!this.fixed && LIMIT_ERRORS.includes(faultOf(file).code)) refused.push(file);
      else failed.push(file);
    }
    if (failed.length) this.#owner.failed(failed.map(faultOf));
    if (refused.length) {
      this.#owner.refused(refused.map(faultOf));
      this.remove(refused);
    }
  }

  /** POST, because firewalls refuse DELETE. */
  #deleteOutdated(): void {
    // A guest's receipt has no such link.
    for (const { deleteUrl } of this.#outdated.splice(0))
      if (deleteUrl) fetch(deleteUrl, { method: 'POST' }).catch(() => undefined);
  }

  #complete(transfer: Transfer): void {
    // Deleting them earlier would free the files that this one needs.
    this.#deleteOutdated();
    this.#owner.emit('complete', transfer);
  }

  #advance(): void {
    if (this.linkWanted && this.state === 'stored') void this.#submit();
    this.#owner.changed(this);
  }

  async #submit(): Promise<void> {
    this.#submitting = true;
    const earlier = this.#latest;
    let problem: Fault | undefined;
    try {
      const submission = await this.#owner.submission(this).catch((error: unknown) => {
        problem = fault('page_error', {}, reasonOf(error));
      });
      let { revision } = this;
      if (submission) {
        const inputsOf = (): string => JSON.stringify([revision, submission]);
        if (!this.#latest || this.#latest.inputs !== inputsOf()) {
          const transfer = await this.batch.submit(submission);
          // A submit that had to wait, as for the virus scan, takes in the changes that were made meanwhile.
          if (this.batch.transfer === transfer) revision = this.revision;
          this.#latest = { transfer, inputs: inputsOf() };
        }
        this.#made = { transfer: this.#latest.transfer, revision };
      }
    } catch (error) {
      // A file that failed meanwhile has been reported, and a cancel is no error.
      if (this.state !== 'cancelled' && !this.batch.progress.failedFiles) problem = error as UploadError;
    }
    this.#submitting = false;
    this.#submitFault = problem;
    if (problem) this.#owner.failed([problem]);
    else if (this.transfer && this.#latest !== earlier) this.#complete(this.transfer);
    else if (this.#latest && this.#latest !== earlier) this.#outdated.push(this.#latest.transfer);
    this.#advance();
  }
}

export function faultOf({ error, path }: BatchFile): Fault {
  return fault(error?.code ?? 'internal_error', { ...error?.params, path }, error?.message);
}
