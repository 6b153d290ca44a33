// The widget as a form control: its value and its validity. Its part in a submit loads only when it is in a form.
import type { Queue } from '../queue.js';
import type { Settings } from '../settings.js';
import type { Words } from '../words.js';
import type { Member } from './member.js';

export class FormField {
  member: Member | undefined;
  /** Settles when `member` is as it should be. */
  ready: Promise<unknown> | undefined;

  constructor(
    readonly element: Settings,
    readonly internals: ElementInternals,
    readonly queue: Queue,
  ) {}

  associate(form: HTMLFormElement | null): void {
    this.member?.leave();
    this.member = undefined;
    if (!form) return;
    this.ready = import('./member.js').then(({ Member }) => {
      if (this.internals.form === form) this.member ??= new Member(this.element, form, this.queue);
    }, reportError);
  }

  /** `anchor` is where the browser points when the field is invalid. */
  update(words: Words, anchor: HTMLElement): void {
    const { internals, element, queue, member } = this;
    member?.settle();
    const job = queue.openJob;
    const chosen = job ?? queue.reading;
    internals.setFormValue(job?.transfer?.url ?? '');
    const failure = job?.batch.progress.failedFiles ? job.faults[0] : undefined;
    if (failure) internals.setValidity({ customError: true }, words.explain(failure), anchor);
    // Nothing would hold the submit back, and the form would leave without its files.
    else if (chosen && internals.form && !member)
      internals.setValidity({ customError: true }, words.say('waiting'), anchor);
    else internals.setValidity({ valueMissing: element.required && !chosen }, words.say('no_file'), anchor);
  }
}
