// Holds a form's submit back until its widgets have their links.
import type { Transfer } from '../../engine/index.js';
import { nextTask } from '../timing.js';
import { isSoftForm } from './fields.js';
import type { Swap } from './swap.js';

/** What the gate needs of each widget in its form. */
export interface GateMember {
  readonly element: Element;
  readonly hasFiles: boolean;
  /** Whether the form's value lacks a file that has been chosen. */
  readonly outdated: boolean;
  /** Makes the link. Gives undefined, having shown why, when there is none. */
  makeLink(submitter: HTMLElement | null): Promise<Transfer | undefined>;
}

/** The widgets of one form share a gate, so that the form is sent once, after all of them. */
const GATE = Symbol();
type GatedForm = HTMLFormElement & { [GATE]?: SubmitGate };

export class SubmitGate {
  readonly #members = new Set<GateMember>();
  readonly #form: GatedForm;
  #swap: Swap | undefined;
  readonly #listening = new AbortController();
  /** The widgets that the latest submit is waiting for. */
  #awaited: GateMember[] | undefined;
  /** True while the gate itself submits the form, which it must not hold back again. */
  #passing = false;

  /** Gives a function that leaves the form again. */
  static join(form: GatedForm, member: GateMember): () => void {
    const gate = (form[GATE] ??= new SubmitGate(form));
    gate.#members.add(member);
    return () => {
      gate.#members.delete(member);
      if (!gate.#members.size) gate.#listening.abort();
    };
  }

  private constructor(form: GatedForm) {
    this.#form = form;
    const awaited = (): Element[] => this.#awaited?.map((member) => member.element) ?? [];
    if (isSoftForm(form)) void import('./swap.js').then(({ Swap }) => (this.#swap = new Swap(form, awaited)));
    const { signal } = this.#listening;
    const root = form.getRootNode();
    const top: EventTarget = (root as Partial<Document>).defaultView ?? root;
    top.addEventListener('submit', (event) => event.target === form && this.#onSubmit(event as SubmitEvent), {
      signal,
      capture: true,
    });
    const onClick = (): void => {
      this.#swap?.forget();
      if (!this.#awaited) this.#swap?.watch();
    };
    form.addEventListener('click', onClick, { signal, capture: true });

    // `form.submit()` fires no event. A control named `submit` hides the method, and then no page calls it.
    const patched = typeof form.submit === 'function' && !Object.hasOwn(form, 'submit');
    const submit = (): void => HTMLFormElement.prototype.submit.call(form);
    if (patched) {
      form.submit = () => {
        if (this.#holds(null)) void this.#run(null, submit);
        else submit();
      };
    }
    signal.addEventListener('abort', () => {
      delete form[GATE];
      if (patched) Reflect.deleteProperty(form, 'submit');
    });
  }

  #withFiles(): GateMember[] {
    return [...this.#members].filter((member) => member.hasFiles);
  }

  #holds(submitter: HTMLElement | null): boolean {
    return !this.#passing && (isSoftForm(this.#form, submitter) || this.#withFiles().length > 0);
  }

  #onSubmit(event: SubmitEvent): void {
    const { submitter } = event;
    if (!this.#holds(submitter)) return;
    if (!isSoftForm(this.#form, submitter)) {
      // The page's handlers run later, once, and find the link in the form.
      event.preventDefault();
      event.stopImmediatePropagation();
      void this.#run(submitter, () => {
        HTMLFormElement.prototype.requestSubmit.call(this.#form, submitter?.isConnected ? submitter : null);
      });
      return;
    }
    // A SOFT page's handlers go first: they may refuse the submit or fill in fields. So the widget cancels the
    // browser's own submit at the last node that the event reaches.
    this.#swap?.watch();
    const path = event.composedPath();
    const last = ({ currentTarget }: Event): void => {
      if (event.defaultPrevented || !(event.cancelBubble || currentTarget === path.at(-1))) return;
      event.preventDefault();
      void this.#run(submitter);
    };
    for (const node of path) node.addEventListener('submit', last);
    setTimeout(() => path.forEach((node) => node.removeEventListener('submit', last)));
  }

  async #run(submitter: HTMLElement | null, send?: () => void): Promise<void> {
    const soft = isSoftForm(this.#form, submitter);
    const awaited = this.#withFiles();
    // A SOFT form needs a file. With none, its first widget is asked, and shows the error.
    if (!awaited.length) awaited.push(...[...this.#members].slice(0, 1));
    this.#awaited = awaited;
    const links = awaited.map((member) => member.makeLink(submitter));
    if (soft) this.#swap?.watch();
    const transfers = await Promise.all(links);
    // A second press has taken over.
    if (this.#awaited !== awaited) return;
    this.#awaited = undefined;

    const complete = transfers.every(Boolean);
    const forwardUrl = transfers[0]?.forwardUrl;
    if (soft) {
      this.#swap?.undo(awaited.map((member) => member.element));
      if (complete && forwardUrl) location.assign(forwardUrl);
    } else if (complete) {
      // A form ignores a submit that is asked for while its event is still being dispatched.
      await nextTask();
      // A widget's files may have changed while another widget was still sending.
      if (this.#withFiles().some((member) => member.outdated)) return this.#run(submitter, send);
      this.#passing = true;
      try {
        send?.();
      } finally {
        this.#passing = false;
      }
    }
  }
}
