// The widget as a form control: its value, its validity and its membership of a form.
import type { Queue } from '../queue.js';
import { sharedLink, type Settings } from '../settings.js';
import type { Words } from '../words.js';
import { FormMember } from './member.js';

export class FormField {
  member: FormMember | undefined;

  constructor(
    readonly element: Settings,
    readonly internals: ElementInternals,
    readonly queue: Queue,
  ) {}

  /** A form that is still being built is joined once it is on the page, where its action and its root are known. */
  associate(): void {
    const { form } = this.internals;
    if (form === this.member?.form) return;
    this.member?.leave();
    this.member = form?.isConnected ? new FormMember(this.element, form, this.queue) : undefined;
  }

  /** `anchor` is where the browser points when the field is invalid. */
  update(words: Words, anchor: HTMLElement): void {
    const { internals, element, queue, member } = this;
    member?.settle();
    const pending = queue.openTransfer;
    internals.setFormValue(sharedLink(element, pending?.transfer));
    const failure = pending?.batch.progress.failedFiles ? pending.faults[0] : undefined;
    const valueMissing = element.required && !pending && !queue.reading;
    if (failure) internals.setValidity({ customError: true }, words.explain(failure), anchor);
    else internals.setValidity({ valueMissing }, words.say('no_file'), anchor);
  }
}
