// Holds a form's submit back until all the widgets in the form have their links, and then sends the form once.
import type { Transfer } from '../../../engine/index.js';
import { actionOf, isSoftForm } from '../../forms.js';
import { nextTask } from '../../timing.js';
import { contentOf, isOwnRead, type FormContent } from './fields.js';
import { UploadingMessage } from './uploading-message.js';

/** A submit as it was when it was held back. The page may change its form afterwards. */
export interface HeldSubmit {
  form: HTMLFormElement;
  submitter: HTMLElement | null;
  action: string;
  /** Only for a SOFT form. An ordinary form is read when the upload ends. */
  softContent: FormContent | undefined;
  /** Whether it has waited before, and waits again for what has changed meanwhile. */
  isRenewed: boolean;
}

/** A widget, as the gate sees it. */
export interface GatedField {
  readonly element: Element;
  /** Whether a submit has to wait for it. */
  readonly hasFiles: boolean;
  /** Whether its value lacks a file that has been chosen, or has a link from before the visitor's last edit. */
  readonly isOutdated: boolean;
  /** Gives undefined if there is no link, after showing the reason. */
  makeLinksFor(submit: HeldSubmit): Promise<Transfer | undefined>;
  /** The form is being submitted, whether or not it has to wait. */
  submitting(): void;
  /** The form is leaving with its links. */
  submitted(): void;
  /** The page or the browser has read the form into `data`. */
  readInto(data: FormData): void;
}

const gates = new WeakMap<HTMLFormElement, SubmitGate>();

export class SubmitGate {
  readonly #fields = new Set<GatedField>();
  readonly #listening = new AbortController();
  readonly #message: UploadingMessage;
  /** The fields that the latest submit is waiting for. */
  #awaited: GatedField[] | undefined;
  /** True while the gate itself sends the form, which it must not hold back again. */
  #isSending = false;

  static join(form: HTMLFormElement, field: GatedField): SubmitGate {
    const gate = gates.get(form) ?? new SubmitGate(form);
    gates.set(form, gate);
    gate.#fields.add(field);
    return gate;
  }

  private constructor(readonly form: HTMLFormElement) {
    this.#message = new UploadingMessage(form, () => this.#awaited?.map((field) => field.element) ?? []);
    const { signal } = this.#listening;
    const capturing = { signal, capture: true };
    const root = form.getRootNode();
    const top: EventTarget = (root as Partial<Document>).defaultView ?? root;
    top.addEventListener('submit', (event) => event.target === form && this.#onSubmit(event as SubmitEvent), capturing);
    form.addEventListener('click', () => this.#onClick(), capturing);
    form.addEventListener('formdata', ({ formData }) => this.#onRead(formData), capturing);

    // `form.submit()` fires no event, so it is wrapped. If a control named `submit` hides it, no page can be calling it.
    const wrapsSubmit = typeof form.submit === 'function' && !Object.hasOwn(form, 'submit');
    const submit = (): void => HTMLFormElement.prototype.submit.call(form);
    if (wrapsSubmit) form.submit = () => (this.#mustHold(null) ? void this.#hold(null, submit) : submit());
    signal.addEventListener('abort', () => {
      gates.delete(form);
      if (wrapsSubmit) Reflect.deleteProperty(form, 'submit');
    });
  }

  leave(field: GatedField): void {
    this.#fields.delete(field);
    if (!this.#fields.size) this.#listening.abort();
  }

  get #fieldsWithFiles(): GatedField[] {
    return [...this.#fields].filter((field) => field.hasFiles);
  }

  #mustHold(submitter: HTMLElement | null): boolean {
    return !this.#isSending && (isSoftForm(this.form, submitter) || this.#fieldsWithFiles.length > 0);
  }

  /** A SOFT page may show its message as early as in the click handler of its button. */
  #onClick(): void {
    if (!isSoftForm(this.form) || this.#awaited) return;
    this.#message.forget();
    this.#message.watch();
  }

  #onRead(data: FormData): void {
    if (!isOwnRead()) for (const field of this.#fields) field.readInto(data);
  }

  #onSubmit(event: SubmitEvent): void {
    for (const field of this.#fields) field.submitting();
    const { submitter } = event;
    if (!this.#mustHold(submitter)) return;
    if (!isSoftForm(this.form, submitter)) {
      // The page's handlers run later, once, and find the link in the form.
      event.preventDefault();
      event.stopImmediatePropagation();
      void this.#hold(submitter, () => {
        HTMLFormElement.prototype.requestSubmit.call(this.form, submitter?.isConnected ? submitter : null);
      });
      return;
    }
    // A SOFT page's handlers go first: they may refuse the submit or fill in fields. So the widget cancels the
    // browser's own submit at the last node that the event reaches.
    this.#message.watch();
    const path = event.composedPath();
    const last = ({ currentTarget }: Event): void => {
      if (event.defaultPrevented || !(event.cancelBubble || currentTarget === path.at(-1))) return;
      event.preventDefault();
      void this.#hold(submitter);
    };
    for (const node of path) node.addEventListener('submit', last);
    setTimeout(() => path.forEach((node) => node.removeEventListener('submit', last)));
  }

  /** `send` submits an ordinary form. A SOFT form is never posted. */
  async #hold(submitter: HTMLElement | null, send?: () => void, isRenewed = false): Promise<void> {
    const { form } = this;
    const softContent = isSoftForm(form, submitter) ? contentOf(form, submitter) : undefined;
    const submit = { form, submitter, softContent, isRenewed, action: actionOf(form, submitter) };
    const awaited = this.#fieldsWithFiles;
    // A SOFT form needs a file. If there is none, its first widget shows the error.
    if (!awaited.length) awaited.push(...[...this.#fields].slice(0, 1));
    this.#awaited = awaited;
    const links = awaited.map((field) => field.makeLinksFor(submit));
    if (softContent) this.#message.watch();
    const transfers = await Promise.all(links);
    // The form was submitted again meanwhile, and that submit has taken over.
    if (this.#awaited !== awaited) return;
    this.#awaited = undefined;

    const hasAllLinks = transfers.every(Boolean);
    const forwardUrl = transfers[0]?.forwardUrl;
    if (softContent) {
      this.#message.undo(awaited.map((field) => field.element));
      if (hasAllLinks && forwardUrl) location.assign(forwardUrl);
    } else if (hasAllLinks) {
      // A form ignores a submit that is asked for while its event is still being dispatched.
      await nextTask();
      // A widget's files, or the form's password, may have changed while another widget was still sending.
      if (this.#fieldsWithFiles.some((field) => field.isOutdated)) return this.#hold(submitter, send, true);
      for (const field of new Set([...awaited, ...this.#fieldsWithFiles])) field.submitted();
      this.#isSending = true;
      try {
        send?.();
      } finally {
        this.#isSending = false;
      }
    }
  }
}
