import type { Transfer } from '../../shared/wire.js';
import type { UploadError } from './errors.js';

/** What the submitters of ordinary and of encrypted batches share: following the files while a transfer is made. */
export abstract class BaseSubmitter {
  /** What the last submit gave, while the files are still the same. */
  outcome: Transfer | UploadError | undefined;
  /** Counts the caller's changes to the files, which a transfer that is being made will lack. */
  protected revision = 0;
  /** Set while a submit waits for the files. It has that submit look at them again. */
  wake: (() => void) | undefined;

  /** The caller has added, removed or renamed something. */
  filesChanged(): void {
    this.revision++;
    this.outcome = undefined;
  }
}
