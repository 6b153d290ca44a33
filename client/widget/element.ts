// <soft-drop> as a page sees it: its properties, methods and events. Those that mirror attributes are in settings.ts.
import type { BatchFile, Progress, TransferOptions } from '../engine/index.js';
import { fromFiles } from './choosing/sources.js';
import { FEATURES } from './features/index.js';
import { adoptEarlyProperties, Settings } from './settings.js';
import type { Strings } from './text/locales/en.js';
import { copyDetails } from './transfers/submission.js';
import type { Emit, Lazy, UploadDetails } from './types.js';
import { Widget } from './widget.js';

/** Also one from another frame, which has its own `Object.prototype`. */
const isPlainObject = (value: object): boolean => !Object.getPrototypeOf(Object.getPrototypeOf(value) ?? value);

export class SoftDropElement extends Settings {
  static readonly formAssociated = true;

  readonly #internals = this.attachInternals();
  readonly #widget: Widget;
  #options: Lazy<TransferOptions | undefined>;

  constructor() {
    super();
    const emit: Emit = (name, detail) => {
      const init = { detail, bubbles: true, composed: true, cancelable: name === 'restore' };
      return this.dispatchEvent(new CustomEvent(`softdrop:${name}`, init));
    };
    this.#internals.role = 'group';
    this.#widget = new Widget(this, this.#internals, emit, FEATURES);
  }

  /** Replaces any of the widget's texts. */
  get strings(): Partial<Strings> | undefined {
    return this.#widget.translator.strings;
  }

  set strings(strings: Partial<Strings> | undefined) {
    this.#widget.translator.strings = strings;
    void this.#widget.translator.translate();
  }

  /** Read when the transfer is made, after `fields`. */
  get options(): Lazy<TransferOptions | undefined> {
    return this.#options;
  }

  set options(options: Lazy<TransferOptions | undefined>) {
    this.#options = options;
    this.#widget.changed();
  }

  /** Every listed file, oldest first. */
  get files(): BatchFile[] {
    return this.#widget.queue.transfers.toReversed().flatMap((pending) => pending.batch.files);
  }

  /** The paths of the files that an earlier visit left unfinished, and that have not been chosen again. */
  get unfinished(): string[] {
    return this.#widget.unfinishedPaths;
  }

  /** The progress of all running uploads together. */
  get progress(): Progress {
    return this.#widget.queue.round.progress;
  }

  /** Whether an upload is running, paused or waiting for the server. */
  get busy(): boolean {
    return this.#widget.queue.busy;
  }

  /**
   * The newest link, or an empty string while its files are on their way. In a layout, the link of each file. Links
   * that were set come first, and spaces separate them.
   */
  get value(): string {
    return this.#widget.value.text;
  }

  /** Another value than the present one clears the widget, and shows its links as files that were sent before. */
  set value(links: string | readonly string[] | null | undefined) {
    this.#widget.value.text = [links].flat().join(' ');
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
    this.#widget.view.zone.chooseFiles.focus(options);
  }

  /** Adds files as one pick would, and gives those that were queued. */
  addFiles(files: File | Iterable<File>): Promise<BatchFile[]> {
    return this.#widget.intake.add(fromFiles(Symbol.iterator in files ? files : [files]));
  }

  removeFile(file: BatchFile): void {
    this.#widget.queue.transferOf(file)?.remove([file]);
  }

  /** Changes the file's path in the transfer, at any time before the link is made. */
  renameFile(file: BatchFile, path: string): void {
    this.#widget.intake.rename(file, path);
  }

  /** Resolves once everything that has been chosen is in `files`, or refused. Reading a large folder takes a while. */
  settled(): Promise<void> {
    return this.#widget.intake.settled();
  }

  /**
   * Presses the Upload button of a `manual` or `gather` widget. In a form it starts the bytes, and the submit makes the
   * link. `details` fixes the fields and options of this upload.
   */
  async upload(details?: UploadDetails): Promise<void> {
    // A page may use this method as a listener, and `details` is then an event.
    const fixed = details && isPlainObject(details) ? copyDetails(details) : undefined;
    if (this.#widget.intake.reading) await this.#widget.intake.settled();
    const [pending] = this.#widget.queue.open;
    if (fixed) pending?.fix(fixed);
    if (this.form) pending?.start();
    else pending?.commit();
  }

  /**
   * Does what a submit does for this field: waits for the uploads, and makes the links that are missing. Await it before
   * a script reads the form. Gives the links of the value, and rejects if a file fails, is refused or is cancelled.
   */
  makeLinks(): Promise<string[]> {
    return this.#widget.makeLinks();
  }

  /**
   * Takes the latest Upload of a `manual` or `gather` widget back, so that its files and options can change. Gives false
   * when its link is being made, or has been.
   */
  reopen(): boolean {
    return this.#widget.queue.transfers[0]?.reopen() ?? false;
  }

  pause(): void {
    for (const pending of this.#widget.queue.transfers) pending.pause();
  }

  resume(): void {
    for (const pending of this.#widget.queue.transfers) pending.resume();
  }

  /** Tries one failed file again, or everything that failed. */
  retry(file?: BatchFile): void {
    for (const pending of this.#widget.queue.transfers) if (!file || pending.files.keys.has(file)) pending.retry(file);
  }

  /** Ends every upload that has no link yet, or whose form has not been submitted. */
  cancel(): void {
    this.#widget.queue.cancel();
  }

  /** Cancels, and goes back to the attribute `value`. Links that were made keep working. */
  reset(): void {
    this.#widget.value.replace(this.getAttribute('value') ?? '');
  }

  protected connectedCallback(): void {
    adoptEarlyProperties(this);
    this.#widget.connect();
  }

  protected disconnectedCallback(): void {
    this.#widget.disconnect();
  }

  protected attributeChangedCallback(name: string, before: string | null, value: string | null): void {
    this.#widget.attributeChanged(name, before, value);
  }

  protected formAssociatedCallback(): void {
    this.#widget.changed();
  }

  protected formDisabledCallback(): void {
    this.#widget.changed();
  }

  protected formResetCallback(): void {
    this.reset();
  }
}
