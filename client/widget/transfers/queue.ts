// The transfers that one widget lists, and the reasons why it has refused files.
import type { Batch, BatchFile, Submission } from '../../engine/index.js';
import type { Fault } from '../fault.js';
import type { Emit } from '../types.js';
import { PendingTransfer } from './pending-transfer.js';
import { Round } from './round.js';

interface QueueHost {
  readonly emit: Emit;
  readonly formWaits: boolean;
  submission(pending: PendingTransfer): Promise<Submission>;
  linkMade(pending: PendingTransfer): Promise<unknown>;
  foreseeSubmission(pending: PendingTransfer): Submission | undefined;
  emitErrors(faults: Fault[]): void;
  changed(): void;
}

export class Queue {
  readonly round: Round;
  readonly #host: QueueHost;
  #transfers: PendingTransfer[] = [];
  #refusals: Fault[] = [];
  #untilCancel = new AbortController();

  constructor(host: QueueHost) {
    this.#host = host;
    this.round = new Round(this, host.emit);
  }

  /** Newest first. */
  get transfers(): PendingTransfer[] {
    return this.#transfers;
  }

  /** The transfers that take more files. Only an attachment layout in a form has several. */
  get open(): PendingTransfer[] {
    return this.#transfers.filter((pending) => pending.isOpen);
  }

  /** The transfers whose files can still change. */
  get changeable(): PendingTransfer[] {
    return this.#transfers.filter((pending) => pending.isOpen || pending.state !== 'done');
  }

  get busy(): boolean {
    return this.#transfers.some((pending) => pending.busy);
  }

  get refusals(): Fault[] {
    return this.#refusals;
  }

  /** Aborts at the next `cancel`, so that files which are still being read then are discarded too. */
  get cancelSignal(): AbortSignal {
    return this.#untilCancel.signal;
  }

  transferOf(file: BatchFile): PendingTransfer | undefined {
    return this.changeable.find((pending) => pending.files.keys.has(file));
  }

  addTransfer(batch: Batch): PendingTransfer {
    const host = this.#host;
    const pending: PendingTransfer = new PendingTransfer(batch, {
      emit: host.emit,
      formWaits: () => host.formWaits,
      submission: () => host.submission(pending),
      linkMade: () => host.linkMade(pending),
      failed: (faults) => host.emitErrors(faults),
      refused: (faults) => this.refuse(faults),
      changed: () => {
        if (pending.state === 'cancelled') this.#transfers = this.#transfers.filter((other) => other !== pending);
        this.round.update(pending);
        host.changed();
      },
    });
    batch.expectSubmit(() => host.foreseeSubmission(pending));
    this.#transfers = [pending, ...this.#transfers];
    return pending;
  }

  cancel(): void {
    this.#untilCancel.abort();
    this.#untilCancel = new AbortController();
    for (const pending of this.#transfers) if (pending.state !== 'done' || pending.isProvisional) pending.cancel();
    this.#host.changed();
  }

  /** Takes finished transfers off the screen. Their links keep working. */
  dismiss(transfers: PendingTransfer[]): void {
    this.#transfers = this.#transfers.filter((pending) => !transfers.includes(pending));
    this.#host.changed();
  }

  refuse(faults: Fault[]): void {
    this.#refusals = this.#refusals.concat(faults);
    this.#host.emitErrors(faults);
    this.#host.changed();
  }

  dismissRefusals(): void {
    this.#refusals = [];
    this.#host.changed();
  }
}
