import { within } from '../../../shared/tasks.js';
import type { InlineAnswer, Transfer } from '../../../shared/wire.js';
import { Refused } from '../transport/responses.js';
import { BaseSubmitter, MAX_RESENDS, OutdatedOrder, type BaseSubmitterParts } from './base-submitter.js';
import type { BatchFiles, Entry } from './files.js';
import { asUploadError, cancelled, UploadError } from '../errors.js';
import { randomId } from '../transport/identity.js';
import type { StoringRequest } from './inline-order.js';
import { readLimits } from './limits.js';
import type { Order } from './order-shape.js';
import { orderOf, placeOrder } from './order.js';

const LOAD_PATIENCE_MS = 2000;

export interface SubmitterParts extends BaseSubmitterParts {
  files: BatchFiles;
  requeue: (entry: Entry) => void;
}

/** Turns a batch's files into a transfer: in the request that stores the last of them, or else in one of its own. */
export class Submitter extends BaseSubmitter<SubmitterParts> {
  /** Whether a request that makes the transfer is under way. */
  requesting = false;

  /** The last order that got no transfer. It may have made one all the same, so its repeat has the same key. */
  #unanswered: { signature: string; key: string } | undefined;
  /** What the server said to an inline order, and the revision that the order was of. */
  #inline: { result: Transfer | Refused; revision: number } | undefined;
  #inlining: Promise<typeof import('./inline-order.js') | undefined> | undefined;

  /** Makes the request together with the order for the transfer, if it can. Says whether it did. */
  async sendAsLast<Answer extends InlineAnswer>(
    request: StoringRequest<Answer>,
    signal: AbortSignal,
  ): Promise<boolean> {
    const inlining = await this.#inlining;
    const isWaiting = this.pending && !this.requesting && !this.#inline;
    const order = isWaiting && inlining?.orderFor(request, this.parts, () => this.#order());
    if (!inlining || !order) return false;
    const revision = this.revision;
    this.requesting = true;
    try {
      const result = await inlining.sendWithOrder(
        request,
        { order, key: this.#keyFor(order) },
        this.parts.channel,
        signal,
      );
      this.#inline = result && { result, revision };
      return true;
    } finally {
      this.requesting = false;
      this.wake?.();
    }
  }

  protected async makeTransfer(): Promise<Transfer> {
    const { channel, files, signal, requeue } = this.parts;
    // Files that are added in the same turn as the call belong to it.
    await Promise.resolve();
    if (files.unfinished > 0) {
      this.#inlining ??= within(LOAD_PATIENCE_MS, import('./inline-order.js')).catch(() => undefined);
    }
    for (let resends = 0; ;) {
      while (this.requesting || (files.unfinished > 0 && !this.#inline)) {
        await new Promise<void>((resolve) => (this.wake = resolve));
      }
      const inline = this.#inline;
      this.#inline = undefined;
      if (!inline) this.#checkFiles();
      this.requesting = true;
      try {
        if (inline?.result instanceof Refused) throw inline.result;
        if (inline) return await this.#accept(inline.result, inline.revision);
        if (files.limits) return await this.#request();
        // What an order may hold depends on the server's features. Files may be added meanwhile, so it begins again.
        files.setLimits(await readLimits(channel, signal));
      } catch (error) {
        if (signal.aborted) throw cancelled();
        if (error instanceof OutdatedOrder) continue;
        const problem = error instanceof Refused ? error.problem : undefined;
        const missing = new Set(problem?.missing);
        if (missing.size === 0 || resends++ >= MAX_RESENDS) {
          this.outcome = asUploadError(error);
          // The file that the virus scan refused fails, so that it can be left out.
          for (const entry of files.present)
            if (problem?.fileId && entry.fileId === problem.fileId) files.setState(entry, 'failed', this.outcome);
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

  #order(): Order {
    return orderOf(this.parts.files, this.submission, this.parts.channel.endpoint);
  }

  /** An inline order lacks some ids, and must count as the same order once it has them. */
  #keyFor(order: Order): string {
    const { present } = this.parts.files;
    const files = order.files.map((file, position) => ({ ...file, fileId: present[position]?.index }));
    const signature = JSON.stringify({ ...order, files });
    if (this.#unanswered?.signature !== signature) this.#unanswered = { signature, key: randomId() };
    return this.#unanswered.key;
  }

  async #request(): Promise<Transfer> {
    const { channel, signal } = this.parts;
    const revision = this.revision;
    const order = this.#order();
    return this.#accept(await placeOrder(channel, order, this.#keyFor(order), signal, this.orderCheck()), revision);
  }

  async #accept(transfer: Transfer, revision: number): Promise<Transfer> {
    this.#unanswered = undefined;
    return this.parts.signal.aborted ? this.withdraw(transfer) : this.made(transfer, revision);
  }
}
