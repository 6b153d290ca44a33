// The widget as a form control: its value, its validity and its membership of a form.
import type { Queue } from '../queue.js';
import type { Settings } from '../settings.js';
import type { Words } from '../words.js';
import { Member } from './member.js';

export class FormField {
  member: Member | undefined;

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
    this.member = form?.isConnected ? new Member(this.element, form, this.queue) : undefined;
  }

  /** `anchor` is where the browser points when the field is invalid. */
  update(words: Words, anchor: HTMLElement): void {
    const { internals, element, queue, member } = this;
    member?.settle();
    const job = queue.openJob;
    internals.setFormValue(job?.transfer?.url ?? '');
    const failure = job?.batch.progress.failedFiles ? job.faults[0] : undefined;
    if (failure) internals.setValidity({ customError: true }, words.explain(failure), anchor);
    else
      internals.setValidity({ valueMissing: element.required && !job && !queue.reading }, words.say('no_file'), anchor);
  }
}
