// A widget's part in its form's submit.
import type { Field, Transfer } from '../../engine/index.js';
import { fromFiles, keyOf } from '../choosing/sources.js';
import { fault } from '../fault.js';
import type { Job } from '../job.js';
import type { Queue } from '../queue.js';
import type { Settings } from '../settings.js';
import { fieldsOf, filesOf, isSoftForm, tokenOf } from './fields.js';
import { Gate } from './gate.js';

export class Member {
  /** The form's fields as the transfer should have them, from the latest submit on. */
  fields: () => Field[] = () => [];
  readonly leave: () => void;
  #sentFields = '';
  #awaited: { job: Job; settle: (transfer?: Transfer) => void } | undefined;

  constructor(
    readonly element: Settings,
    readonly form: HTMLFormElement,
    readonly queue: Queue,
  ) {
    this.leave = Gate.join(form, this);
  }

  get hasFiles(): boolean {
    return !this.element.matches(':disabled') && (this.queue.reading > 0 || !!this.queue.openJob);
  }

  get token(): string | undefined {
    return tokenOf(this.form);
  }

  /** The job that a submit is waiting for. */
  get awaitedJob(): Job | undefined {
    return this.#awaited?.job;
  }

  /** Makes the link. Gives undefined, having shown why, when there is none. */
  async deliver(submitter: HTMLElement | null): Promise<Transfer | undefined> {
    const { queue, element, form } = this;
    const soft = isSoftForm(form, submitter);
    const read = (): Field[] => fieldsOf(form, submitter?.isConnected ? submitter : null, element.formFields);
    const atSubmit = read();
    if (soft) {
      // The form is never posted, so what its other file inputs hold must travel here.
      const queued = new Set(queue.openJob?.keys.values());
      const sources = fromFiles(filesOf(form)).sources.filter((source) => !queued.has(keyOf(source)));
      if (sources.length) void queue.add({ sources });
    }
    await queue.settled();

    const job = queue.openJob;
    if (!job) {
      if (!queue.refusals.length) queue.refuse([fault('no_file')]);
      element.focus();
      return undefined;
    }
    // The page may have turned the last submit down. With nothing changed, its link is still right.
    if (job.transfer && JSON.stringify(atSubmit) === this.#sentFields) return job.transfer;
    this.fields = () => {
      // An ordinary form is sent as it is when the upload ends, and the transfer should agree with it.
      const fields = soft ? atSubmit : read();
      this.#sentFields = JSON.stringify(fields);
      return fields;
    };
    this.#awaited?.settle();
    job.resume();
    const transfer = await new Promise<Transfer | undefined>((settle) => {
      job.finish();
      this.#awaited = { job, settle };
      this.settle();
    });
    if (transfer && soft) job.close();
    return transfer;
  }

  /** Ends the wait if the job has ended. A failure ends it too: the visitor decides what the form is sent with. */
  settle(): void {
    if (!this.#awaited || !['done', 'failed', 'cancelled'].includes(this.#awaited.job.state)) return;
    const { job, settle } = this.#awaited;
    this.#awaited = undefined;
    job.linkWanted = false;
    settle(job.transfer);
  }
}
