// A round lasts from when a widget becomes busy until it is idle again. Its progress includes the transfers that have
// ended meanwhile, so that it does not jump back.
import type { Progress } from '../../engine/index.js';
import type { PendingTransfer } from './pending-transfer.js';
import type { Emit } from '../types.js';

/** Prefers the batch's own estimate, which leaves out the files that have failed. */
function bytesLeftOf({ secondsLeft, bytesPerSecond, total, sent }: Progress): number {
  return secondsLeft === undefined ? total - sent : secondsLeft * bytesPerSecond;
}

export class Round {
  readonly #transfers = new Set<PendingTransfer>();
  #lastProgress = '';

  constructor(
    readonly queue: { readonly transfers: PendingTransfer[]; readonly busy: boolean },
    readonly emit: Emit,
  ) {}

  /** The sum over this round's transfers, or between rounds over all that are listed. */
  get progress(): Progress {
    const sum = { sent: 0, reused: 0, total: 0, bytesPerSecond: 0, files: 0, storedFiles: 0, failedFiles: 0 };
    let bytesLeft = 0;
    for (const pending of this.#transfers.size ? this.#transfers : this.queue.transfers) {
      if (pending.state === 'cancelled') continue;
      const { progress } = pending.batch;
      for (const name of Object.keys(sum) as (keyof typeof sum)[]) sum[name] += progress[name];
      if (pending.state !== 'failed') bytesLeft += bytesLeftOf(progress);
    }
    return { ...sum, secondsLeft: sum.bytesPerSecond ? bytesLeft / sum.bytesPerSecond : undefined };
  }

  /** Fires `start`, `progress` and `finish`, where this transfer's change calls for them. */
  update(pending: PendingTransfer): void {
    if (pending.busy && !this.#transfers.has(pending)) {
      this.#transfers.add(pending);
      if (this.#transfers.size === 1) this.emit('start', null);
    }
    // The size is read anew for each event, since a listener may have ended the round.
    if (this.#transfers.size) {
      const { progress } = this;
      const snapshot = [progress.sent, progress.total, progress.storedFiles].join();
      const moved = snapshot !== this.#lastProgress;
      this.#lastProgress = snapshot;
      if (moved && progress.files) this.emit('progress', progress);
    }
    if (this.#transfers.size && !this.queue.busy) {
      this.#transfers.clear();
      this.#lastProgress = '';
      this.emit('finish', null);
    }
  }
}
