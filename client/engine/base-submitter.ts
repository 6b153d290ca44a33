import type { Transfer } from '../../shared/wire.js';
import type { UploadError } from './errors.js';
import type { Submission } from './types.js';

/** What the submitters of ordinary and of encrypted batches share: one submit at a time, which follows the files. */
export abstract class BaseSubmitter {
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

  /** `onEnd` is called when a submit has ended, however it did. */
  constructor(private readonly onEnd: () => void) {}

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
      this.onEnd();
    });
    return this.pending;
  }

  /** Waits for the files, orders the transfer with `submission`, and gives it through `made`. */
  protected abstract makeTransfer(): Promise<Transfer>;

  /** `revision` is the one that the transfer was ordered at. */
  protected made(transfer: Transfer, revision: number): Transfer {
    this.#madeRevision = revision;
    if (this.revision === revision) this.outcome = transfer;
    return transfer;
  }
}
