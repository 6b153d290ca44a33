// A widget's part in its form's submit.
import type { Field, Transfer } from '../../engine/index.js';
import { keyOf } from '../choosing/choice.js';
import { fromFiles } from '../choosing/sources.js';
import { fault, type Fault } from '../fault.js';
import type { PendingTransfer } from '../pending-transfer.js';
import type { Queue } from '../queue.js';
import { hasLayout, type Settings } from '../settings.js';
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
  /** While a submit sets its transfers going, they still have the states that an earlier one left. */
  #starting = false;
  #awaited: { all: PendingTransfer[]; settle: (transfer?: Transfer) => void } | undefined;

  constructor(
    readonly element: Settings,
    readonly form: HTMLFormElement,
    readonly queue: Queue,
  ) {}

  /** Whether the form's value lacks a file that has been chosen. */
  get outdated(): boolean {
    return this.queue.reading > 0 || this.#open.some((pending) => !pending.transfer);
  }

  /** Only a layout has more than one. */
  get #open(): PendingTransfer[] {
    return this.queue.transfers.filter((pending) => pending.open);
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

  /** Whether a submit is waiting for links. */
  get waiting(): boolean {
    return !!this.#awaited;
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

    const all = this.#open;
    if (all.length === 0 || this.#lostFile) {
      if (!queue.refusals.length) queue.refuse([fault('no_file')]);
      element.focus();
      return undefined;
    }
    // An application shows a layout's links to other people, who must not find the form's fields behind them.
    const chosen = element.formFields ?? (hasLayout(element) ? '' : null);
    // An ordinary form is sent as it is when the upload ends, and the transfer should agree with it.
    this.fields = softContent
      ? () => withQueryFields(queryOf(action), fieldsOf(softContent, true, element.formFields))
      : () => fieldsOf(contentOf(form, submitter), false, chosen);
    this.#awaited?.settle();
    const transfer = await new Promise<Transfer | undefined>((settle) => {
      this.#awaited = { all, settle };
      this.#starting = true;
      for (const pending of all) {
        pending.resume();
        pending.finish();
      }
      this.#starting = false;
      queue.changed();
    });
    if (transfer && softContent) for (const pending of all) pending.close();
    return transfer;
  }

  /** Ends the submit's wait once the link is made, or after a failure or a refusal, which the visitor must see first. */
  settle(): void {
    if (!this.#awaited || this.#starting) return;
    const { all, settle } = this.#awaited;
    // The visitor may take one of several files out, and the form still goes with the others.
    const left = all.filter((pending) => pending.state !== 'cancelled');
    const complete = left.every((pending) => pending.state === 'done');
    if (!complete && !this.#lostFile && !left.some((pending) => pending.state === 'failed')) return;
    this.#awaited = undefined;
    for (const pending of all) pending.linkWanted = false;
    settle(complete ? left[0]?.transfer : undefined);
  }
}
