// A widget's part in its form's submit.
import type { Field, Transfer } from '../../engine/index.js';
import { keyOf } from '../choosing/choice.js';
import { fromFiles } from '../choosing/sources.js';
import { fault, type Fault } from '../fault.js';
import type { PendingTransfer } from '../pending-transfer.js';
import type { Queue } from '../queue.js';
import type { Settings } from '../settings.js';
import { fieldsOf, filesOf, queryOf, softFieldsOf, tokenOf } from './fields.js';
import { contentOf, type HeldSubmit } from './submit.js';

async function withQueryFields(query: string | undefined, fields: Field[]): Promise<Field[]> {
  if (!query) return fields;
  const { fieldsOfQuery } = await import('./query.js');
  return [...fieldsOfQuery(query), ...fields];
}

export class FormMember {
  /** The form's fields as the transfer should have them, from the latest submit on. */
  fields: () => Field[] | Promise<Field[]> = () => [];
  /** The refusals that were on show at the latest submit. */
  #seen = new Set<Fault>();
  #awaited: { pending: PendingTransfer; settle: (transfer?: Transfer) => void } | undefined;

  constructor(
    readonly element: Settings,
    readonly form: HTMLFormElement,
    readonly queue: Queue,
  ) {}

  /** Whether the form's value lacks a file that has been chosen. */
  get outdated(): boolean {
    return this.queue.reading > 0 || !this.queue.openTransfer?.transfer;
  }

  /** Whether a file that the visitor meant to submit has been refused since. */
  get #lostFile(): boolean {
    return this.queue.refusals.some((refusal) => !this.#seen.has(refusal) && refusal.code !== 'duplicate');
  }

  get token(): string | undefined {
    return tokenOf(this.form);
  }

  get softFields(): Field[] {
    return softFieldsOf(this.form);
  }

  /** The transfer that a submit is waiting for. */
  get awaited(): PendingTransfer | undefined {
    return this.#awaited?.pending;
  }

  /** Gives undefined, having shown why, when there is no link. */
  async makeLink({ submitter, action, softContent, seen }: HeldSubmit): Promise<Transfer | undefined> {
    const { queue, element, form } = this;
    this.#seen = seen;
    if (softContent) {
      // The form is never posted, so what its other file inputs hold must travel here.
      const queued = new Set(queue.openTransfer?.keys.values());
      const sources = fromFiles(filesOf(softContent)).sources.filter((source) => !queued.has(keyOf(source)));
      if (sources.length) void queue.add({ sources, foreign: true });
    }
    await queue.settled();

    const pending = queue.openTransfer;
    if (!pending || this.#lostFile) {
      if (!queue.refusals.length) queue.refuse([fault('no_file')]);
      element.focus();
      return undefined;
    }
    // An ordinary form is sent as it is when the upload ends, and the transfer should agree with it.
    this.fields = softContent
      ? () => withQueryFields(queryOf(action), fieldsOf(softContent, true, element.formFields))
      : () => fieldsOf(contentOf(form, submitter), false, element.formFields);
    this.#awaited?.settle();
    pending.resume();
    const transfer = await new Promise<Transfer | undefined>((settle) => {
      pending.finish();
      this.#awaited = { pending, settle };
      this.settle();
    });
    if (transfer && softContent) pending.close();
    return transfer;
  }

  /** Ends the submit's wait once the link is made, or after a failure or a refusal, which the visitor must see first. */
  settle(): void {
    if (!this.#awaited) return;
    if (!this.#lostFile && !['done', 'failed', 'cancelled'].includes(this.#awaited.pending.state)) return;
    const { pending, settle } = this.#awaited;
    this.#awaited = undefined;
    pending.linkWanted = false;
    settle(pending.transfer);
  }
}
