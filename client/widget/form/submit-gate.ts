// Holds a form's submit back until its widgets have their links. It listens from the start, so that no submit slips
// through while the rest of the form's code is loading.
import { loadFailed } from '../../engine/errors.js';
import type { FormSender } from './sender.js';
import { actionOf, contentOf, isSoftForm, type HeldSubmit } from './submit.js';
import type { Gate, GatedField } from './types.js';

/** The widgets of one form share a gate, so that the form is sent once, after all of them. */
const GATE = Symbol();
type GatedForm = HTMLFormElement & { [GATE]?: SubmitGate };

export class SubmitGate implements Gate {
  readonly fields = new Set<GatedField>();
  /** Rejects when the form's code cannot be loaded. */
  readonly loading: Promise<FormSender>;
  sender: FormSender | undefined;
  readonly #listening = new AbortController();

  static join(form: GatedForm, field: GatedField): SubmitGate {
    const gate = (form[GATE] ??= new SubmitGate(form));
    gate.fields.add(field);
    return gate;
  }

  private constructor(readonly form: GatedForm) {
    const { signal } = this.#listening;
    this.loading = import('./sender.js').then(
      ({ FormSender }) => (this.sender = new FormSender(this, signal)),
      () => Promise.reject(loadFailed()),
    );
    const root = form.getRootNode();
    const top: EventTarget = (root as Partial<Document>).defaultView ?? root;
    top.addEventListener('submit', (event) => event.target === form && this.#onSubmit(event as SubmitEvent), {
      signal,
      capture: true,
    });

    // `form.submit()` fires no event. A control named `submit` hides the method, and then no page calls it.
    const patched = typeof form.submit === 'function' && !Object.hasOwn(form, 'submit');
    const submit = (): void => HTMLFormElement.prototype.submit.call(form);
    if (patched) form.submit = () => (this.#holds(null) ? this.hold(null, submit) : submit());
    signal.addEventListener('abort', () => {
      delete form[GATE];
      if (patched) Reflect.deleteProperty(form, 'submit');
    });
  }

  leave(field: GatedField): void {
    this.fields.delete(field);
    if (!this.fields.size) this.#listening.abort();
  }

  hold(submitter: HTMLElement | null, send?: () => void): void {
    const { form } = this;
    const queues = Array.from(this.fields, (field) => field.queue);
    const submit: HeldSubmit = {
      submitter,
      send,
      action: actionOf(form, submitter),
      softContent: isSoftForm(form, submitter) ? contentOf(form, submitter) : undefined,
      seen: new Set(queues.flatMap((queue) => queue.refusals)),
    };
    const run = (sender: FormSender): void => void sender.run(submit);
    if (this.sender) run(this.sender);
    else this.loading.then(run, () => queues[0]?.refuse([loadFailed()]));
  }

  #holds(submitter: HTMLElement | null): boolean {
    if (this.sender?.passing) return false;
    return isSoftForm(this.form, submitter) || [...this.fields].some((field) => field.hasFiles);
  }

  #onSubmit(event: SubmitEvent): void {
    const { submitter } = event;
    if (!this.#holds(submitter)) return;
    if (!isSoftForm(this.form, submitter)) {
      // The page's handlers run later, once, and find the link in the form.
      event.preventDefault();
      event.stopImmediatePropagation();
      this.hold(submitter, () => {
        HTMLFormElement.prototype.requestSubmit.call(this.form, submitter?.isConnected ? submitter : null);
      });
      return;
    }
    // A SOFT page's handlers go first: they may refuse the submit or fill in fields. So the widget cancels the
    // browser's own submit at the last node that the event reaches.
    this.sender?.swap?.watch();
    const path = event.composedPath();
    const last = ({ currentTarget }: Event): void => {
      if (event.defaultPrevented || !(event.cancelBubble || currentTarget === path.at(-1))) return;
      event.preventDefault();
      this.hold(submitter);
    };
    for (const node of path) node.addEventListener('submit', last);
    setTimeout(() => path.forEach((node) => node.removeEventListener('submit', last)));
  }
}
