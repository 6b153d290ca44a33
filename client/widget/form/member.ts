// A widget's part in its form's submit.
import type { Field, Transfer } from '../../engine/index.js';
import { fromFiles, keyOf } from '../choosing/sources.js';
import { fault, type Fault } from '../fault.js';
import type { Job } from '../job.js';
import type { Queue } from '../queue.js';
import type { Settings } from '../settings.js';
import { fieldsOf, filesOf, isSoftForm, queryOf, tokenOf } from './fields.js';
import { Gate } from './gate.js';

export class Member {
  /** The form's fields as the transfer should have them, from the latest submit on. */
  fields: () => Field[] | Promise<Field[]> = () => [];
  readonly leave: () => void;
  /** The refusals that were on show at the latest submit. */
  #seen = new Set<Fault>();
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

  /** Whether the form's value lacks something that has been chosen. */
  get behind(): boolean {
    return this.queue.reading > 0 || !this.queue.openJob?.transfer;
  }

  /** Whether a file that the visitor meant to submit has been refused since. */
  get #lostFile(): boolean {
    return this.queue.refusals.some((refusal) => !this.#seen.has(refusal) && refusal.code !== 'duplicate');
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
    const [atSubmit, query] = [read(), queryOf(form, submitter)];
    this.#seen = new Set(queue.refusals);
    if (soft) {
      // The form is never posted, so what its other file inputs hold must travel here.
      const queued = new Set(queue.openJob?.keys.values());
      const sources = fromFiles(filesOf(form)).sources.filter((source) => !queued.has(keyOf(source)));
      if (sources.length) void queue.add({ sources, foreign: true });
    }
    await queue.settled();

    const job = queue.openJob;
    if (!job || this.#lostFile) {
      if (!queue.refusals.length) queue.refuse([fault('no_file')]);
      element.focus();
      return undefined;
    }
    // An ordinary form is sent as it is when the upload ends, and the transfer should agree with it.
    this.fields = soft
      ? async () => (query ? [...(await import('./query.js')).fieldsOfQuery(query), ...atSubmit] : atSubmit)
      : read;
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

  /** Ends the wait if the job has ended. So does a failure or a refusal: the visitor decides what the form is sent with. */
  settle(): void {
    if (!this.#awaited) return;
    if (!this.#lostFile && !['done', 'failed', 'cancelled'].includes(this.#awaited.job.state)) return;
    const { job, settle } = this.#awaited;
    this.#awaited = undefined;
    job.linkWanted = false;
    settle(job.transfer);
  }
}
