import type { Transfer } from '../../../shared/wire.js';
import type { Channel } from '../transport/channel.js';
import { cancelled, type UploadError } from '../errors.js';
import type { Submission } from '../types.js';

/** How often files that the server has dropped are sent again for one submit. */
export const MAX_RESENDS = 3;

/** The files changed while their order waited for the virus scan. It has made no transfer, so a new one can replace it. */
export class OutdatedOrder extends Error {}

export interface BaseSubmitterParts {
  channel: Channel;
  /** Aborted when the batch is cancelled. */
  signal: AbortSignal;
  /** Called when a submit has ended, however it did. */
  onEnd: () => void;
}

/** What the submitters of ordinary and of encrypted batches share: one submit at a time, which follows the files. */
export abstract class BaseSubmitter<Parts extends BaseSubmitterParts> {
  /** The submit that is under way. */
  pending: Promise<Transfer> | undefined;
  /** What the last submit gave, while the files are still the same. */
  outcome: Transfer | UploadError | undefined;
  /** Set while a submit waits for the files. It has that submit look at them again. */
  wake: (() => void) | undefined;
  /** The fields and options of the latest submit. */
  protected submission: Submission = {};
  /** Counts the caller's changes to the files, which a transfer that is being made will lack. */
  protected revision = 0;
  /** The revision that the last transfer was made of. */
  #madeRevision = 0;

  constructor(protected readonly parts: Parts) {}

  /** The caller has added, removed or renamed something. */
  filesChanged(): void {
    this.revision++;
    this.outcome = undefined;
  }

  async submit({ fields, options, ...unknown }: Submission = {}): Promise<Transfer> {
    // The server refuses what it does not know. Dropping a misplaced password here would make an open link.
    const json = JSON.stringify({ fields, options, ...unknown });
    // A copy, since the order is written later and the caller may have changed its objects by then.
    const submission = JSON.parse(json) as Submission;
    if (this.pending) {
      const afterwards = (): Promise<Transfer> => this.submit(submission);
      // Sharing the pending transfer would cost one of the two callers its options, such as a password.
      if (json !== JSON.stringify(this.submission)) return this.pending.then(afterwards, afterwards);
      // Its order may have left before a change that this caller has made, such as a removal.
      const { revision } = this;
      return this.pending.then((transfer) => (this.#madeRevision < revision ? afterwards() : transfer));
    }
    this.submission = submission;
    this.outcome = undefined;
    this.pending = this.makeTransfer().finally(() => {
      this.pending = undefined;
      this.parts.onEnd();
    });
    return this.pending;
  }

  /** Waits for the files, orders the transfer with `submission`, and gives it through `made`. */
  protected abstract makeTransfer(): Promise<Transfer>;

  /** For an order that is placed now. It runs after each try that is to be repeated, and throws to prevent that. */
  protected orderCheck(): () => Promise<void> {
    const { revision } = this;
    return async () => {
      if (this.parts.channel.awaitsScan && this.revision !== revision) throw new OutdatedOrder();
    };
  }

  /** Deletes a transfer that was made after a cancel. A guest's receipt has no link for that: what has arrived stays. */
  protected async withdraw({ deleteUrl }: Transfer): Promise<never> {
    // POST, because firewalls refuse DELETE.
    if (deleteUrl) await fetch(deleteUrl, { method: 'POST' });
    throw cancelled();
  }

  /** `revision` is the one that the transfer was ordered at. */
  protected made(transfer: Transfer, revision: number): Transfer {
    this.#madeRevision = revision;
    if (this.revision === revision) this.outcome = transfer;
    return transfer;
  }
}
