// The files behind one link: an engine batch, and the steps from choosing its files to making its link.
import type { Batch, BatchFile, BatchState, Transfer } from '../../engine/index.js';
import { fault, faultOf, PageError, type Fault } from '../fault.js';
import type { UploadDetails } from '../types.js';
import { FileEvents } from './file-events.js';
import { LinkMaker, type MadeLink } from './link-maker.js';
import type { PendingTransferOwner } from './owner.js';
import { stateOf, type WantedLink, type Phase } from './phase.js';
import { copyDetails } from './submission.js';
import { TransferFiles } from './transfer-files.js';

/** Refusals that other fields or options may cure. A provisional link that meets one quietly waits for the submit. */
const CURABLE_ERRORS = ['forbidden', 'invalid_option'];

export class PendingTransfer {
  readonly files: TransferFiles;
  /** Small JSON values that features want back after a reload, each under a name of its own. */
  readonly keptData: Record<string, unknown> = {};

  readonly #owner: PendingTransferOwner;
  readonly #linkMaker: LinkMaker;
  readonly #fileEvents: FileEvents;
  #phase: Phase = { name: 'collecting' };
  /** Apart from the phase, because a transfer in a form takes more files even after it has a link. */
  #isOpen = true;
  #isWithdrawn = false;
  #fixed: UploadDetails | undefined;

  constructor(
    readonly batch: Batch,
    owner: PendingTransferOwner,
  ) {
    this.#owner = owner;
    this.files = new TransferFiles(batch, () => this.#filesChanged());
    this.#linkMaker = new LinkMaker(batch);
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

  get made(): MadeLink | undefined {
    return this.transfer && this.#linkMaker.last;
  }

  get isProvisional(): boolean {
    return !!this.made?.isProvisional;
  }

  get state(): BatchState {
    return stateOf(this.#phase, this.batch);
  }

  get busy(): boolean {
    return ['sending', 'paused', 'waiting', 'submitting'].includes(this.state);
  }

  get faults(): Fault[] {
    return this.#phase.name === 'linkFailed' ? [this.#phase.fault] : this.files.failed.map(faultOf);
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

  /**
   * Whether the file with this key may take the place of a failed one with its path. Once the page has fixed the
   * options, it must be the very same file: another may be meant for the next recipient.
   */
  mayReplace(failed: BatchFile, key: string): boolean {
    return this.#isOpen || !this.#fixed || this.files.keys.get(failed) === key;
  }

  rename(file: BatchFile, path: string): void {
    this.files.rename(file, path);
    this.#changed();
  }

  remove(files: BatchFile[]): void {
    for (const file of this.files.remove(files)) this.#owner.emit('remove', { file });
    if (!this.files.keys.size) void this.batch.cancel();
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

  /** Has the link replaced if the password or the restrictions have changed since it was made. */
  recheckLink(): void {
    if (this.#phase.name === 'linked') this.#phase = { name: 'linkWanted', isRecheck: true };
    this.#changed();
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
    this.#linkMaker.adopt(made);
    this.#phase = { name: 'linked', transfer: made.transfer };
  }

  markSent(): void {
    if (this.made) this.made.wasSent = true;
  }

  /** A submit has taken the link, which is then as final as one that it had made. */
  markSubmitted(): void {
    this.markSent();
    if (this.made) this.made.isProvisional = false;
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
    this.#linkMaker.deleteDiscarded();
    this.#owner.emit('cancel', null);
    this.#changed();
  }

  #report(changed: ReadonlySet<BatchFile>): void {
    // Once the page has fixed the transfer, only the visitor may leave a file out of it.
    const { failed, refused } = this.#fileEvents.report(changed, { mayRefuse: !this.#fixed });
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
    if (withdrawal.delivered) this.#owner.refused([fault('already_delivered')]);
    if (withdrawal.mailedTo.length > 0) this.#owner.refused([fault('mail_already_sent')]);
  }

  /** A committed transfer always wants a link, and an open one for as long as its form is waiting to be sent. */
  #phaseWithoutLink(): Phase {
    return { name: !this.#isOpen || this.#owner.formWaits() ? 'linkWanted' : 'collecting' };
  }

  #filesChanged(): void {
    this.#linkMaker.filesChanged();
    if (this.#phase.name === 'linked' || this.#phase.name === 'linkFailed') this.#phase = this.#phaseWithoutLink();
  }

  get #isLinkDue(): boolean {
    return this.#phase.name === 'linkWanted' && this.state === 'stored';
  }

  #changed(): void {
    if (this.#isLinkDue) void this.#makeLink();
    this.#owner.changed();
  }

  /** Repeats until the files have stayed the same for as long as the server needed to make the link. */
  async #makeLink(): Promise<void> {
    while (this.#isLinkDue) {
      const request: WantedLink = this.#phase.name === 'linkWanted' ? this.#phase : {};
      const { onlyIf } = request;
      this.#phase = { name: 'linking' };
      const earlier = this.#linkMaker.last?.transfer;
      try {
        if (onlyIf && !(await onlyIf())) {
          this.#phase = this.#phaseWithoutLink();
          continue;
        }
        const transfer = await this.#submit(request);
        await this.#owner.linkMade();
        this.#onTransfer(transfer, transfer !== earlier);
      } catch (error) {
        this.#onSubmitError(error as Fault, !!onlyIf);
      }
    }
    this.#owner.changed();
  }

  async #submit(request: WantedLink): Promise<Transfer> {
    const submission = await this.#owner.submission().catch((error: unknown) => {
      throw new PageError(error);
    });
    return this.#linkMaker.make(submission, request, this.#fixed?.idempotencyKey);
  }

  #onTransfer(transfer: Transfer, isNew: boolean): void {
    const isCurrent = this.#linkMaker.holdsPresentFiles(transfer);
    this.#phase = isCurrent ? { name: 'linked', transfer } : this.#phaseWithoutLink();
    if (!isNew) return;
    if (!isCurrent) this.#linkMaker.discard(transfer);
    // Not earlier: deleting them would have freed the files that the next transfer needs.
    if (isCurrent || this.state === 'cancelled') this.#linkMaker.deleteDiscarded();
    if (isCurrent) this.#owner.emit('complete', transfer);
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
}
