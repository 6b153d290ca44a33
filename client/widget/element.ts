// <soft-drop>: joins the queue, the view, the form and the page's events.
import type { BatchFile, Progress, Transfer, TransferOptions } from '../engine/index.js';
import type { Attachments } from './attachments/index.js';
import { loadFailed } from '../engine/errors.js';
import type { Choice } from './choosing/choice.js';
import { loadRules } from './choosing/load-rules.js';
import { fromFiles, fromPaste, fromTransfer } from './choosing/sources.js';
import { watchTargets } from './choosing/targets.js';
import { retireFallback } from './fallback.js';
import type { Fault } from './fault.js';
import { FormField } from './form/field.js';
import type { Strings } from './locales/en.js';
import { loadTextOptions, mayHoldOptions } from './options/reader.js';
import { PageKeeper } from './page-keeper.js';
import { Queue } from './queue.js';
import { adoptEarlyProperties, reasonToStartOver, Settings, sharedLink } from './settings.js';
import { clientFor, loadReaders, submissionOf } from './submission.js';
import { Translator } from './translator.js';
import type { Emit, Lazy, UploadDetails } from './types.js';
import { ReloadState } from './unfinished/reload-state.js';
import { copyDetails } from './upload-details.js';
import { FieldValue } from './value.js';
import { View } from './views/view.js';

const CHECKED_ATTRIBUTE = /^(max-.*|share|layout|crop|headers|fields|options|strings)$/;

export class SoftDropElement extends Settings {
  static readonly formAssociated = true;

  readonly #internals = this.attachInternals();
  readonly #emit: Emit = (name, detail) => {
    const init = { detail, bubbles: true, composed: true, cancelable: name === 'restore' };
    return this.dispatchEvent(new CustomEvent(`softdrop:${name}`, init));
  };
  readonly #queue: Queue = new Queue({
    settings: this,
    emit: this.#emit,
    inForm: () => !!this.form,
    divide: (choice) => this.#divide(choice),
    taken: () => this.#attachments?.taken,
    client: () => clientFor(this.#field),
    submission: (pending) =>
      this.#reloadState.finalize(pending, submissionOf(this.#field, pending.fixed), this.#translator.words),
    report: (faults) => this.#report(faults),
    changed: () => this.#changed(),
  });
  readonly #value: FieldValue = new FieldValue(this, this.#queue);
  readonly #field: FormField = new FormField(this, this.#internals, this.#queue, this.#value);
  readonly #reloadState = new ReloadState(this.#field, this.#queue);
  readonly #view: View = new View(this, this.#queue, () => this.#redraw());
  readonly #pageKeeper = new PageKeeper();
  readonly #translator = new Translator(this, () => this.#changed());
  #attachments: Attachments | undefined;
  #loadingAttachments: Promise<void> | undefined;
  #options: Lazy<TransferOptions | undefined>;
  #connection: AbortController | undefined;
  #drawDue = false;

  constructor() {
    super();
    this.#internals.role = 'group';
    retireFallback(this, this.#view.fallback, (files) => void this.addFiles(files));
    this.addEventListener('softdrop:add', ({ detail }) =>
      this.#view.announce(this.#translator.words.say('added', { count: detail.files.length })),
    );
    this.addEventListener('softdrop:cancel', () => this.#view.announce(this.#translator.words.say('cancelled')));
    // Creating a client starts the hashing worker, which is then ready by the time a file has been chosen.
    for (const type of ['focusin', 'dragenter']) this.addEventListener(type, () => clientFor(this.#field));
    // A click on the element itself, and on none of its parts, comes from its <label> or from `click()`.
    this.addEventListener('click', (event) => {
      if (event.composedPath()[0] === this) this.#view.zone.fileInput.click();
    });
  }

  /** Replaces any of the widget's texts. */
  get strings(): Partial<Strings> | undefined {
    return this.#translator.strings;
  }

  set strings(strings: Partial<Strings> | undefined) {
    this.#translator.strings = strings;
    void this.#translator.translate();
  }

  /** Read when the transfer is made, after `fields`. */
  get options(): Lazy<TransferOptions | undefined> {
    return this.#options;
  }

  set options(options: Lazy<TransferOptions | undefined>) {
    this.#options = options;
    void this.#reloadState.sync();
  }

  /** Every file on show, oldest first. */
  get files(): BatchFile[] {
    return this.#queue.transfers.toReversed().flatMap((pending) => pending.batch.files);
  }

  /** The paths of the files that an earlier visit left unfinished, and that have not been chosen again. */
  get unfinished(): string[] {
    return this.#reloadState.unfinishedList?.paths ?? [];
  }

  /** Of the uploads that are running, taken together. */
  get progress(): Progress {
    return this.#queue.round.progress;
  }

  /** Whether an upload is running, paused or waiting for the server. */
  get busy(): boolean {
    return this.#queue.busy;
  }

  /**
   * The newest link, or an empty string while its files are on their way. In a layout, the link of each file. Links
   * that were set come first, and spaces separate them.
   */
  get value(): string {
    return this.#value.text;
  }

  /** Another value than the present one clears the widget, and shows its links as files that were sent before. */
  set value(links: string | readonly string[] | null | undefined) {
    this.#value.text = [links].flat().join(' ');
  }

  get form(): HTMLFormElement | null {
    return this.#internals.form;
  }

  get validity(): ValidityState {
    return this.#internals.validity;
  }

  get validationMessage(): string {
    return this.#internals.validationMessage;
  }

  checkValidity(): boolean {
    return this.#internals.checkValidity();
  }

  reportValidity(): boolean {
    return this.#internals.reportValidity();
  }

  override focus(options?: FocusOptions): void {
    this.#view.zone.chooseFiles.focus(options);
  }

  /** Adds files as one pick would, and gives those that were queued. */
  addFiles(files: File | Iterable<File>): Promise<BatchFile[]> {
    return this.#queue.add(fromFiles(Symbol.iterator in files ? files : [files]));
  }

  removeFile(file: BatchFile): void {
    this.#queue.transferOf(file)?.remove([file]);
  }

  /** Changes the file's path in the transfer, at any time before the link is made. */
  renameFile(file: BatchFile, path: string): void {
    this.#queue.rename(file, path);
  }

  /** Resolves once everything that has been chosen is in `files`, or refused. Reading a large folder takes a while. */
  settled(): Promise<void> {
    return this.#queue.settled();
  }

  /**
   * Presses the Upload button of a `manual` or `gather` widget. In a form it starts the bytes, and the submit makes the
   * link. `details` fixes the fields and options of this upload.
   */
  async upload(details?: UploadDetails): Promise<void> {
    // As a listener, this method is called with an event.
    const fixed = details && Object.getPrototypeOf(details) === Object.prototype ? copyDetails(details) : undefined;
    if (this.#queue.reading) await this.#queue.settled();
    const pending = this.#queue.openTransfer;
    if (pending && fixed) pending.fixed = fixed;
    if (this.form) pending?.start();
    else pending?.commit();
  }

  /**
   * Takes the latest Upload of a `manual` or `gather` widget back, so that its files and options can change. Gives false
   * when its link is being made, or has been.
   */
  reopen(): boolean {
    return this.#queue.transfers[0]?.reopen() ?? false;
  }

  pause(): void {
    for (const pending of this.#queue.transfers) pending.pause();
  }

  resume(): void {
    for (const pending of this.#queue.transfers) pending.resume();
  }

  /** Tries one failed file again, or everything that failed. */
  retry(file?: BatchFile): void {
    for (const pending of this.#queue.transfers) if (!file || pending.keys.has(file)) pending.retry(file);
  }

  /** Ends every upload that has no link yet, and frees its space on the server. */
  cancel(): void {
    this.#queue.cancel();
  }

  /** Cancels, and goes back to the attribute `value`. Links that were made keep working. */
  reset(): void {
    this.#value.replace(this.getAttribute('value') ?? '');
  }

  protected connectedCallback(): void {
    adoptEarlyProperties(this);
    // A mistake in an option stops the link. This tells the page's author before anyone uploads.
    if (mayHoldOptions(this))
      loadTextOptions()
        .then((text) => text.optionsInAttributes(this))
        .catch(reportError);
    this.#field.associate();
    this.#connection = new AbortController();
    const { signal } = this.#connection;
    const screenshotName = (date: string): string => this.#translator.words.say('screenshot', { date });
    watchTargets(this, signal, {
      dragging: (over) => (this.#view.dragging = over),
      drop: (transfer) => void this.#queue.add(fromTransfer(transfer)),
      paste: (transfer) => void this.#queue.add(fromPaste(transfer, screenshotName)),
    });
    this.#translator.watch(signal);
    for (const type of ['online', 'offline']) addEventListener(type, () => this.#redraw(), { signal });
    // A field such as `_soft_password` may have changed.
    this.getRootNode().addEventListener('input', () => this.form && void this.#reloadState.sync(), { signal });
    this.#loadUnfinished();
    this.#changed();
  }

  /** Uploads go on: an element is also disconnected when it is moved. */
  protected disconnectedCallback(): void {
    this.#connection?.abort();
    this.#redraw();
  }

  protected attributeChangedCallback(name: string, before: string | null, value: string | null): void {
    const reason = reasonToStartOver(name, before, value);
    if (reason) this.#queue.startOver(reason);
    if (reason && this.#connection) this.#loadUnfinished();
    // A failure is shown when a file is chosen.
    loadRules(this)?.then(() => this.#changed(), reportError);
    if (name === 'value' && value !== before) this.#value.text = value ?? '';
    if (value && CHECKED_ATTRIBUTE.test(name))
      void import('./mistakes.js').then(({ warnOfMistake }) => warnOfMistake(name, value));
    this.#changed();
  }

  protected formAssociatedCallback(): void {
    this.#field.associate();
    this.#changed();
  }

  protected formDisabledCallback(): void {
    this.#changed();
  }

  protected formResetCallback(): void {
    this.reset();
  }

  async #divide(choice: Choice): Promise<Choice[]> {
    try {
      // The record of an unfinished upload must have the link's options from the first byte on.
      await Promise.all([loadReaders(this.#field), loadRules(this), this.#loadingAttachments]);
    } catch {
      this.#queue.refuse([loadFailed()]);
      return [];
    }
    return this.#attachments?.divide(choice) ?? [choice];
  }

  #loadUnfinished(): void {
    void this.#reloadState.load(this.#view.zone, this.#emit, () => this.#redraw());
  }

  #loadAttachments(): void {
    this.#loadingAttachments = import('./attachments/index.js').then(({ Attachments }) => {
      this.#value.layout = this.#attachments = new Attachments(this.#field, this.#view);
      this.#changed();
    });
    this.#loadingAttachments.catch(() => this.#queue.refuse([loadFailed()]));
  }

  #report(faults: Fault[]): void {
    for (const fault of faults) {
      this.#emit('error', {
        code: fault.code,
        message: this.#translator.words.explain(fault),
        path: fault.params.path,
      });
    }
  }

  /** Updates the form value and validity at once, and schedules a redraw. */
  #changed(): void {
    if (this.#value.needsAttachments && !this.#loadingAttachments) this.#loadAttachments();
    this.#attachments?.settle();
    this.#field.update(this.#translator.words, this.#view.zone.chooseFiles);
    const awake = this.keepAwake && this.#queue.transfers.some(({ busy, state }) => busy && state !== 'paused');
    this.#pageKeeper.keepAwake(awake);
    this.#pageKeeper.warnOfLeaving(this.busy);
    this.#redraw();
    // A submit withdraws the links while it checks them, and mostly ends with the same ones.
    if (!this.#field.member?.waiting) this.#value.report();
  }

  #redraw(): void {
    if (this.#drawDue) return;
    this.#drawDue = true;
    queueMicrotask(() => {
      this.#drawDue = false;
      const { words } = this.#translator;
      const disabled = this.matches(':disabled');
      this.#internals.ariaLabel = this.#internals.labels.length ? null : words.say('label');
      void this.#reloadState.sync();
      const linkOf = (transfer: Transfer | undefined): string => sharedLink(this, transfer);
      const renderState = {
        words,
        disabled,
        linkOf,
        inForm: !!this.form,
        isGuest: !!this.request,
        formWaits: !!this.#field.member?.waiting,
      };
      this.#view.update(renderState, [this.#attachments, this.#reloadState.unfinishedList]);
    });
  }
}
