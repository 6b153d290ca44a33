import type { Limits, Transfer } from '../../shared/wire.js';
import { Refused } from './answers.js';
import type { BatchFiles, Entry } from './batch-files.js';
import type { Channel } from './channel.js';
import { asUploadError, cancelled, UploadError } from './errors.js';
import { randomId } from './identity.js';
import { orderOf } from './order.js';
import type { Submission } from './types.js';

/** How often files that the server has dropped are sent again for one submit. */
const MAX_RESENDS = 3;

export interface SubmitterParts {
  channel: Channel;
  files: BatchFiles;
  /** Aborted when the batch is cancelled. */
  signal: AbortSignal;
  requeue: (entry: Entry) => void;
  /** Called when a submit has ended, however it did. */
  onEnd: () => void;
}

/** Turns a batch's files into a transfer once they are all stored. */
export class Submitter {
  /** The submit that is under way. */
  pending: Promise<Transfer> | undefined;
  /** What the last submit gave, while the files are still the same. */
  outcome: Transfer | UploadError | undefined;
  /** Whether the request for the transfer is under way. */
  requesting = false;

  #submission: Submission = {};
  /** Counts the caller's changes to the files, which a transfer that is being made will lack. */
  #revision = 0;
  /** The last order that got no transfer. It may have made one all the same, so its repeat has the same key. */
  #unanswered: { order: string; key: string } | undefined;
  #onFilesSettled: (() => void) | undefined;

  constructor(private readonly parts: SubmitterParts) {}

  /** The caller has added, removed or renamed something. */
  filesChanged(): void {
    this.#revision++;
    this.outcome = undefined;
  }

  /** Every file is now stored or has failed. */
  filesSettled(): void {
    this.#onFilesSettled?.();
  }

  submit(submission: Submission): Promise<Transfer> {
    if (this.pending && JSON.stringify(submission) !== JSON.stringify(this.#submission)) {
      // Sharing the pending transfer would cost one of the two callers its options, such as a password.
      const afterwards = (): Promise<Transfer> => this.submit(submission);
      return this.pending.then(afterwards, afterwards);
    }
    this.#submission = submission;
    this.outcome = undefined;
    this.pending ??= this.#makeTransfer().finally(() => {
      this.pending = undefined;
      this.parts.onEnd();
    });
    return this.pending;
  }

  async #makeTransfer(): Promise<Transfer> {
    const { files, signal, requeue } = this.parts;
    // Files that are added in the same turn as the call belong to it.
    await Promise.resolve();
    for (let resends = 0; ; resends++) {
      while (files.unfinished > 0) await new Promise<void>((resolve) => (this.#onFilesSettled = resolve));
      this.#checkFiles();
      this.requesting = true;
      try {
        if (files.limits) return await this.#request();
        // What an order may hold depends on the server's features. Files may be added meanwhile, so it begins again.
        files.setLimits(await this.parts.channel.call<Limits>({ route: 'limits' }, signal));
      } catch (error) {
        if (signal.aborted) throw cancelled();
        const missing = new Set(error instanceof Refused ? error.problem.missing : []);
        if (missing.size === 0 || resends >= MAX_RESENDS) {
          this.outcome = asUploadError(error);
          throw this.outcome;
        }
        for (const entry of files.present) if (missing.has(entry.fileId ?? '')) requeue(entry);
      } finally {
        this.requesting = false;
      }
    }
  }

  /** Throws unless there are files, and none has failed. */
  #checkFiles(): void {
    const { files, signal } = this.parts;
    if (signal.aborted) throw cancelled();
    const [failed] = files.failed;
    if (failed?.error) throw failed.error;
    if (files.present.length === 0) throw new UploadError('no_file', 'There is no file to send.');
  }

  async #request(): Promise<Transfer> {
    const { channel, files, signal } = this.parts;
    const revision = this.#revision;
    const json = orderOf(files, this.#submission);
    const order = JSON.stringify(json);
    if (this.#unanswered?.order !== order) this.#unanswered = { order, key: randomId() };
    const headers = { 'idempotency-key': this.#unanswered.key };
    const transfer = await channel.call<Transfer>({ route: 'transfers', json, headers }, signal);
    this.#unanswered = undefined;
    if (signal.aborted) {
      await fetch(transfer.deleteUrl, { method: 'DELETE' });
      throw cancelled();
    }
    if (this.#revision === revision) this.outcome = transfer;
    return transfer;
  }
}
