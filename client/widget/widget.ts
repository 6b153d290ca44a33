// The inside of one <soft-drop>: its transfers, value, texts and view. The element, the layout and the features work on it.
import type { Client, Submission } from '../engine/index.js';
import { Rules, type Usage } from './choosing/rules.js';
import type { Fault } from './fault.js';
import type { Feature } from './features/feature.js';
import { createLayout } from './layouts/index.js';
import type { Layout } from './layouts/layout.js';
import { reasonToStartOver, type Settings } from './settings.js';
import { Translator } from './text/translator.js';
import type { Words } from './text/words.js';
import { clientFor } from './transfers/client.js';
import { Intake } from './transfers/intake.js';
import type { PendingTransfer } from './transfers/pending-transfer.js';
import { Queue } from './transfers/queue.js';
import { foreseeSubmission, submissionOf } from './transfers/submission.js';
import type { Emit } from './types.js';
import { View } from './ui/view.js';
import { FieldValue } from './value/field-value.js';

export type FeatureFactory = (widget: Widget) => Feature;

export class Widget {
  readonly queue: Queue;
  readonly intake: Intake;
  readonly value: FieldValue;
  readonly translator: Translator;
  readonly view: View;
  readonly #features: Feature[];
  #layout: Layout;
  #layoutLife = new AbortController();
  #connection: AbortController | undefined;
  #isRenderDue = false;

  constructor(
    /** The element. */
    readonly settings: Settings,
    readonly internals: ElementInternals,
    readonly emit: Emit,
    features: FeatureFactory[],
  ) {
    this.queue = new Queue(this);
    this.intake = new Intake(this);
    this.value = new FieldValue(this);
    this.translator = new Translator(settings, () => this.changed());
    this.view = new View(this);
    this.#layout = createLayout(null, this, this.#layoutLife.signal);
    this.#features = features.map((attach) => attach(this));
  }

  get layout(): Layout {
    return this.#layout;
  }

  get form(): HTMLFormElement | null {
    return this.internals.form;
  }

  get words(): Words {
    return this.translator.words;
  }

  get disabled(): boolean {
    return this.settings.matches(':disabled');
  }

  /** A new object each time, read from the present attributes. */
  get rules(): Rules {
    return new Rules(this.settings, this.#layout.rules);
  }

  get usage(): Usage {
    const all = [...this.value.earlier, ...this.#layout.countedTransfers.map((pending) => pending.batch.progress)];
    return {
      files: all.reduce((sum, { files }) => sum + files, 0),
      total: all.reduce((sum, { total }) => sum + total, 0),
    };
  }

  get newLinks(): string[] {
    return this.#layout.links(this.queue.transfers[0]);
  }

  get formWaits(): boolean {
    return this.#features.some((feature) => feature.holdsSubmit);
  }

  get unfinishedPaths(): string[] {
    return this.#features.flatMap((feature) => feature.unfinishedPaths ?? []);
  }

  createClient(): Client {
    return clientFor(this.settings, () => this.form);
  }

  /** The fields and options for a transfer that is about to be made. */
  submission(pending: PendingTransfer): Promise<Submission> {
    let submission = submissionOf(this.settings, pending.fixed);
    for (const feature of this.#features) submission = feature.amendSubmission?.(submission, pending) ?? submission;
    return submission;
  }

  linkMade(pending: PendingTransfer): Promise<unknown> {
    return Promise.all(this.#features.map(async (feature) => feature.linkMade?.(pending)));
  }

  /** What `submission` is going to give, if that can be told while the last bytes are still on their way. */
  foreseeSubmission(pending: PendingTransfer): Submission | undefined {
    const waitsForVisitor = pending.isOpen || this.intake.gathers;
    if (waitsForVisitor || this.#features.some((feature) => feature.mayAmendSubmission?.(pending))) return undefined;
    return foreseeSubmission(this.settings, pending.fixed);
  }

  /** Has every chosen file get its link, and gives the links of the value. Rejects if that lacks one of the files. */
  async makeLinks(): Promise<string[]> {
    const isComplete = await Promise.all(this.#features.map(async (feature) => feature.makeLinks?.() ?? true));
    if (isComplete.every(Boolean)) return this.value.linksWith(this.newLinks);
    const [problem] = [...this.queue.transfers.flatMap((pending) => pending.faults), ...this.queue.refusals];
    throw new Error(problem ? this.words.explain(problem) : this.words.say('cancelled'));
  }

  forgotten(keptData: PendingTransfer['keptData']): void {
    for (const feature of this.#features) feature.forgotten?.(keptData);
  }

  emitErrors(faults: Fault[]): void {
    for (const fault of faults) {
      // The visitor is asked to sign in. The server's own sentence is for the page's author.
      if (fault.code === 'invalid_token' || fault.code === 'owner_required')
        console.warn(`<soft-drop>: ${fault.message}`);
      this.emit('error', { code: fault.code, message: this.words.explain(fault), path: fault.params.path });
    }
  }

  clear(): void {
    this.queue.cancel();
    this.queue.dismiss(this.queue.transfers);
    this.queue.dismissRefusals();
  }

  connect(): void {
    this.#connection = new AbortController();
    const { signal } = this.#connection;
    this.view.connected();
    this.translator.watch(signal);
    for (const type of ['online', 'offline']) addEventListener(type, () => this.redraw(), { signal });
    for (const feature of this.#features) feature.connected?.(signal);
    this.changed();
  }

  /** Uploads go on, since an element is also disconnected when it is only moved. */
  disconnect(): void {
    this.#connection?.abort();
    this.redraw();
  }

  attributeChanged(name: string, before: string | null, value: string | null): void {
    const reason = reasonToStartOver(name, before, value);
    if (reason) this.intake.startOver(reason);
    if (name === 'value' && value !== before) this.value.attributeChanged(before, value ?? '');
    if (name === 'layout' && value !== before) {
      this.#layoutLife.abort();
      this.#layoutLife = new AbortController();
      this.#layout = createLayout(value, this, this.#layoutLife.signal);
    }
    for (const feature of this.#features) feature.attributeChanged?.(name, before, value);
    this.changed();
  }

  /** To be called after any change of state. What a page can read is updated at once, and the screen soon after. */
  changed(): void {
    this.update();
    // A waiting submit takes the links out of the value while it checks them, and usually puts the same ones back.
    if (!this.formWaits) this.value.reportChange();
  }

  /** Like `changed`, but fires no `change` at the page. */
  update(): void {
    // In a field for one file, a saved link stays until its replacement has one, so a failed upload loses nothing.
    const [newest] = this.queue.transfers;
    if (newest?.transfer && !newest.isProvisional && this.rules.singleFile)
      this.value.removeEarlier(this.value.earlier);
    this.#layout.update?.();
    for (const feature of this.#features) feature.update?.();
    this.redraw();
  }

  /** Any number of calls in one task lead to one render. */
  redraw(): void {
    if (this.#isRenderDue) return;
    this.#isRenderDue = true;
    queueMicrotask(() => {
      this.#isRenderDue = false;
      this.#render();
    });
  }

  #render(): void {
    const { internals, view } = this;
    internals.ariaLabel = internals.labels.length ? null : this.words.say('label');
    const restoreFocus = view.rememberFocus();
    const { elements, zone } = this.#layout.render();
    view.render([...elements, ...this.#features.flatMap((feature) => feature.render?.() ?? [])], zone);
    restoreFocus();
  }
}
