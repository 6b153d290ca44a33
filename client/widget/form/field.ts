// The widget as a form control: its value, its validity and its membership of a form.
import type { Queue } from '../queue.js';
import type { FieldValue } from '../value.js';
import type { Settings } from '../settings.js';
import type { Words } from '../words.js';
import type { FormMember } from './member.js';
import { SubmitGate } from './submit-gate.js';

export class FormField {
  gate: SubmitGate | undefined;

  constructor(
    readonly element: Settings,
    readonly internals: ElementInternals,
    readonly queue: Queue,
    readonly value: FieldValue,
  ) {}

  /** Undefined outside a form, and until the form's code has loaded. */
  get member(): FormMember | undefined {
    return this.gate?.sender?.memberFor(this);
  }

  get hasFiles(): boolean {
    return !this.element.matches(':disabled') && (this.queue.reading > 0 || !!this.queue.openTransfer);
  }

  /** A form that is still being built is joined once it is on the page, where its action and its root are known. */
  associate(): void {
    const { form } = this.internals;
    if (form === this.gate?.form) return;
    this.gate?.leave(this);
    this.gate = form?.isConnected ? SubmitGate.join(form, this) : undefined;
    // A failure is shown when a file is chosen, or the form is submitted.
    this.gate?.loading.catch(() => undefined);
  }

  /** `anchor` is where the browser points when the field is invalid. */
  update(words: Words, anchor: HTMLElement): void {
    const { internals, element, queue, member } = this;
    member?.settle();
    const pending = queue.openTransfer;
    const links = this.value.linksWith(pending);
    const entries = new FormData();
    const { name } = element;
    if (name) for (const link of links) entries.append(name, link);
    internals.setFormValue(links.length > 0 ? entries : '');
    const failure = queue.transfers.find(({ open, batch }) => open && batch.progress.failedFiles)?.faults[0];
    const valueMissing = element.required && !pending && !queue.reading && !links.length;
    if (failure) internals.setValidity({ customError: true }, words.explain(failure), anchor);
    else internals.setValidity({ valueMissing }, words.say('no_file'), anchor);
  }
}
