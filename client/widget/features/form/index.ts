// The widget as a form control: its form value, its validity, and its links for a submit.
import type { Field, Submission, Transfer } from '../../../engine/index.js';
import { keyOf } from '../../choosing/choice.js';
import { fromFiles } from '../../choosing/sources.js';
import { fault, type Fault } from '../../fault.js';
import { actionOf, queryOf } from '../../forms.js';
import type { PendingTransfer } from '../../transfers/pending-transfer.js';
import { h, write } from '../../ui/dom.js';
import type { Widget } from '../../widget.js';
import type { Feature } from '../feature.js';
import { Edits } from './edits.js';
import { contentOf, fieldsOf, fieldsOfQuery, filesOf, type FormContent } from './fields.js';
import { hookJQuery, offerToJQuery } from './jquery.js';
import { SubmitGate, type GatedField, type HeldSubmit } from './submit-gate.js';

/** A submit that is waiting for the links of these transfers. */
interface Wait {
  transfers: PendingTransfer[];
  /** False until all have been asked for a link. Until then some still show the result of an earlier submit. */
  hasAskedAll: boolean;
  /** Aborts when the form is reset, or the page clears the widget. */
  cancelled: AbortSignal;
  end: (transfer?: Transfer) => void;
}

export class FormField implements Feature, GatedField {
  readonly #widget: Widget;
  #gate: SubmitGate | undefined;
  #lastSubmit: HeldSubmit | undefined;
  #refusalsAtSubmit = new Set<Fault>();
  #wait: Wait | undefined;
  /** Set when a submit has waited in vain. It aborts when the page clears the widget. */
  #notSent: AbortSignal | undefined;
  readonly #notSentNote = h('p', 'not-sent');
  /** The links that were last given to the browser as the form value. */
  #links: string[] = [];
  #hasWarned = false;
  readonly #edits = new Edits();

  constructor(widget: Widget) {
    this.#widget = widget;
    offerToJQuery(widget.settings, () => this.#read());
  }

  get element(): Element {
    return this.#widget.settings;
  }

  get holdsSubmit(): boolean {
    return !!this.#wait;
  }

  get hasFiles(): boolean {
    const { disabled, intake, queue } = this.#widget;
    return !disabled && (intake.reading || queue.open.length > 0);
  }

  get isOutdated(): boolean {
    return this.#lacksFile || this.#widget.queue.open.some((pending) => this.#edits.missedBy(pending));
  }

  get #lacksFile(): boolean {
    const { intake, queue } = this.#widget;
    return intake.reading || queue.open.some((pending) => !pending.transfer);
  }

  /** Whether a file that the visitor meant to submit has been refused since the submit. */
  get #hasLostFile(): boolean {
    const { refusals } = this.#widget.queue;
    return refusals.some((refusal) => !this.#refusalsAtSubmit.has(refusal) && refusal.code !== 'duplicate');
  }

  connected(signal: AbortSignal): void {
    const page = this.#widget.settings.ownerDocument;
    this.#edits.watch(page, signal);
    // jQuery may load at any time. These events come before the page's handlers that could read the form.
    for (const type of ['load', 'click', 'submit', 'input']) {
      page.addEventListener(type, () => this.#gate && hookJQuery(page), { signal, capture: true });
    }
  }

  update(): void {
    this.#joinForm();
    this.#endWaitIfDecided();
    const { settings, internals, queue, intake, value, layout, view, words } = this.#widget;
    const { open } = queue;
    const links = value.linksWith(layout.links(open[0]));
    this.#links = links;
    if (this.#gate) hookJQuery(settings.ownerDocument);
    if (!this.#lacksFile) this.#hasWarned = false;
    const entries = new FormData();
    if (settings.name) for (const link of links) entries.append(settings.name, link);
    internals.setFormValue(links.length > 0 ? entries : '');

    const failure = open.find((pending) => pending.batch.progress.failedFiles)?.faults[0];
    const valueMissing = settings.required && !open.length && !intake.reading && !links.length;
    if (failure) internals.setValidity({ customError: true }, words.explain(failure), view.zone.chooseFiles);
    else internals.setValidity({ valueMissing }, words.say('no_file'), view.zone.chooseFiles);
  }

  render(): HTMLElement[] {
    if (!this.#notSent || this.#notSent.aborted) return [];
    write(this.#notSentNote, this.#widget.words.say('formNotSent'));
    return [this.#notSentNote];
  }

  async amendSubmission(submission: Promise<Submission>, pending: PendingTransfer): Promise<Submission> {
    this.#edits.seenBy(pending);
    const { fields = [], ...rest } = await submission;
    return { ...rest, fields: [...this.#formFields(), ...fields] };
  }

  submitting(): void {
    this.#notSent = undefined;
    this.#widget.redraw();
  }

  submitted(): void {
    for (const pending of this.#widget.queue.open) pending.markSubmitted();
    this.#widget.changed();
  }

  readInto(data: FormData): void {
    const { name } = this.#widget.settings;
    if (this.#widget.disabled) return;
    const [entered, links] = [this.#links, this.#read()];
    if (!name || entered.join() === links.join()) return;
    // A link has just been made, or has turned out to be outdated. Other fields may have the same name.
    const others = data.getAll(name).filter((entry) => entry && !entered.includes(entry as string));
    data.delete(name);
    for (const entry of [...others, ...(links.length > 0 ? links : [''])]) data.append(name, entry);
  }

  async makeLinks(): Promise<boolean> {
    const { form, queue, intake, disabled } = this.#widget;
    if (disabled || !(intake.reading || (form ? queue.open : queue.changeable).length > 0)) return true;
    this.submitting();
    let isRenewed = false;
    do {
      const own = form
        ? { form, submitter: null, action: actionOf(form), softContent: undefined, isRenewed }
        : undefined;
      // A submit that is waiting already keeps its button, which may be one of the transfer's fields.
      if (!(await this.#link(this.#wait ? this.#lastSubmit : own))) return false;
      isRenewed = true;
    } while (form && this.isOutdated);
    this.submitted();
    return true;
  }

  async makeLinksFor(submit: HeldSubmit): Promise<Transfer | undefined> {
    const { queue, view, words } = this.#widget;
    const { cancelSignal } = queue;
    const { hasFiles } = this;
    const transfer = await this.#link(submit);
    if (!transfer && hasFiles && !cancelSignal.aborted) {
      this.#notSent = cancelSignal;
      view.announce(words.say('formNotSent'));
    }
    return transfer;
  }

  /** Gives the links for a read of the form, after checking that they are still right. */
  #read(): string[] {
    const { settings, queue } = this.#widget;
    // No `change` fires during the read: its listeners could neither read nor submit the form.
    this.#widget.update();
    queueMicrotask(() => this.#widget.changed());
    if (this.#lacksFile && settings.name && !this.#hasWarned) {
      this.#hasWarned = true;
      console.warn(
        `<soft-drop name="${settings.name}">: the form was read while a chosen file had no link, so it lacks that file. ` +
          'Submit the form, or await makeLinks() on the element before reading it.',
      );
    }
    for (const pending of queue.transfers) pending.markSent();
    return this.#links;
  }

  /** Waits for the links of all the files. Outside a form there is no `submit`, and each transfer is final. */
  async #link(submit: HeldSubmit | undefined): Promise<Transfer | undefined> {
    const { settings, queue, intake } = this.#widget;
    this.#refusalsAtSubmit = new Set(queue.refusals);
    if (submit?.softContent) this.#addFilesOfOtherInputs(submit.softContent);
    await intake.settled();

    const transfers = submit ? queue.open : queue.changeable;
    if (transfers.length === 0 || this.#hasLostFile) {
      if (!queue.refusals.length) queue.refuse([fault('no_file')]);
      settings.focus();
      return undefined;
    }
    this.#lastSubmit = submit;
    this.#edits.atSubmit({ isFormCopied: !!submit?.softContent });
    const earlier = this.#wait;
    const transfer = await new Promise<Transfer | undefined>((resolve) => {
      // Whoever was waiting already gets the same result.
      const end = (result?: Transfer): void => {
        earlier?.end(result);
        resolve(result);
      };
      const wait: Wait = { transfers, hasAskedAll: false, cancelled: queue.cancelSignal, end };
      this.#wait = wait;
      for (const pending of transfers) {
        pending.resume();
        if (!submit && pending.isOpen) pending.commit();
        else if (!submit?.isRenewed || !pending.transfer) pending.requestLink();
      }
      wait.hasAskedAll = true;
      this.#widget.changed();
    });
    if (transfer && submit?.softContent) {
      // A SOFT form is never posted, so its links are final at once.
      for (const pending of transfers) pending.markSubmitted();
      for (const pending of transfers) pending.setOpen(false);
    }
    return transfer;
  }

  /** A form that is still being built is joined once it is on the page, where its action and its root are known. */
  #joinForm(): void {
    const { form } = this.#widget;
    if (form === this.#gate?.form) return;
    this.#gate?.leave(this);
    this.#gate = form?.isConnected ? SubmitGate.join(form, this) : undefined;
  }

  /** A SOFT form is never posted, so the files of its other file inputs have to go into the widget's transfer. */
  #addFilesOfOtherInputs(content: FormContent): void {
    const { queue, intake } = this.#widget;
    const queued = new Set(queue.open[0]?.files.keys.values());
    const sources = fromFiles(filesOf(content)).sources.filter((source) => !queued.has(keyOf(source)));
    if (sources.length) void intake.add({ sources, fromOtherInput: true });
  }

  #formFields(): Field[] {
    const { settings, layout } = this.#widget;
    if (!this.#lastSubmit) return [];
    const { form, submitter, action, softContent } = this.#lastSubmit;
    // A submit that waits keeps its form, even while the page has taken the widget out of it.
    if (!this.#wait && form !== this.#widget.form) return [];
    if (softContent) return [...fieldsOfQuery(queryOf(action)), ...fieldsOf(softContent, true, settings.formFields)];
    // An ordinary form is sent as it is when the upload ends, so it is read now for the transfer to agree with it.
    const onlyNames = settings.formFields ?? (layout.includesFormFields ? null : '');
    return fieldsOf(contentOf(form, submitter), false, onlyNames);
  }

  /** The wait ends once every link is made, or after a failure or a refusal, which the visitor has to see first. */
  #endWaitIfDecided(): void {
    if (!this.#wait?.hasAskedAll) return;
    const { transfers, cancelled, end } = this.#wait;
    // The visitor may take one of several files out, and the form is still sent with the others.
    const left = transfers.filter((pending) => pending.state !== 'cancelled');
    const hasAllLinks = !cancelled.aborted && left.every((pending) => pending.state === 'done');
    const hasFailed = cancelled.aborted || this.#hasLostFile || left.some((pending) => pending.state === 'failed');
    if (!hasAllLinks && !hasFailed) return;
    // The visitor may have typed a password since a link was made.
    const behind = hasAllLinks ? left.filter((pending) => pending.isOpen && this.#edits.missedBy(pending)) : [];
    if (behind.length > 0) return behind.forEach((pending) => pending.recheckLink());
    this.#wait = undefined;
    for (const pending of transfers) if (pending.isOpen) pending.withdrawLinkRequest();
    end(hasAllLinks ? left[0]?.transfer : undefined);
  }
}
