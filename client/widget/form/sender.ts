// Acts on a submit that the gate has held back: has the links made, and sends the form. Loaded by a widget in a form.
import { nextTask } from '../timing.js';
import { FormMember } from './member.js';
import { isSoftForm, type HeldSubmit } from './submit.js';
import { Swap } from './swap.js';
import type { Gate, GatedField } from './types.js';

export class FormSender {
  /** True while the form is being sent, which the gate must not hold back again. */
  passing = false;
  readonly swap: Swap | undefined;
  readonly #members = new WeakMap<GatedField, FormMember>();
  /** The widgets that the latest submit is waiting for. */
  #awaited: GatedField[] | undefined;

  constructor(
    readonly gate: Gate,
    signal: AbortSignal,
  ) {
    const { form } = gate;
    if (isSoftForm(form)) this.swap = new Swap(form, () => this.#awaited?.map((field) => field.element) ?? []);
    const onClick = (): void => {
      this.swap?.forget();
      if (!this.#awaited) this.swap?.watch();
    };
    form.addEventListener('click', onClick, { signal, capture: true });
  }

  memberFor(field: GatedField): FormMember {
    const member = this.#members.get(field) ?? new FormMember(field.element, this.gate.form, field.queue);
    this.#members.set(field, member);
    return member;
  }

  async run(submit: HeldSubmit): Promise<void> {
    const { softContent, submitter, send } = submit;
    const awaited = this.#withFiles();
    // A SOFT form needs a file. With none, its first widget is asked, and shows the error.
    if (!awaited.length) awaited.push(...[...this.gate.fields].slice(0, 1));
    this.#awaited = awaited;
    const links = awaited.map((field) => this.memberFor(field).makeLink(submit));
    if (softContent) this.swap?.watch();
    const transfers = await Promise.all(links);
    // A second press has taken over.
    if (this.#awaited !== awaited) return;
    this.#awaited = undefined;

    const complete = transfers.every(Boolean);
    const forwardUrl = transfers[0]?.forwardUrl;
    if (softContent) {
      this.swap?.undo(awaited.map((field) => field.element));
      if (complete && forwardUrl) location.assign(forwardUrl);
    } else if (complete) {
      // A form ignores a submit that is asked for while its event is still being dispatched.
      await nextTask();
      // A widget's files may have changed while another widget was still sending.
      if (this.#withFiles().some((field) => this.memberFor(field).outdated)) return this.gate.hold(submitter, send);
      this.passing = true;
      try {
        send?.();
      } finally {
        this.passing = false;
      }
    }
  }

  #withFiles(): GatedField[] {
    return [...this.gate.fields].filter((field) => field.hasFiles);
  }
}
