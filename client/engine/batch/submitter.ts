import type { InlineAnswer, Limits, Transfer } from '../../../shared/wire.js';
import { asUploadError, cancelled, UploadError } from '../errors.js';
import type { InlineSubmitter } from '../sending/context.js';
import { storeSingleFile } from '../sending/single-file.js';
import type { Channel } from '../transport/channel.js';
import { randomId } from '../transport/identity.js';
import { Refused } from '../transport/responses.js';
import type { Submission } from '../types.js';
import { AdvanceOrders } from './advance-order.js';
import type { Draft } from './codec.js';
import type { LinkReservation } from './early-link.js';
import type { Entry } from './entry.js';
import type { BatchFiles } from './files.js';
import { orderFor, sendWithOrder, type StoringRequest } from './inline-order.js';
import { readLimits } from './limits.js';
import { placeOrder, type Order } from './order.js';
import { canWithdraw, withdrawOrders } from './withdrawal.js';

/** How often files that the server has dropped are sent again for one submit. */
const MAX_RESENDS = 3;

/** The files have changed since the order was written. It has made no transfer, so a new one can replace it. */
class OutdatedOrder extends Error {}

export interface SubmitterParts {
  channel: Channel;
  files: BatchFiles;
  reservation: LinkReservation;
  /** Aborted when the batch is cancelled. */
  signal: AbortSignal;
  start: () => void;
  requeue: (entry: Entry) => void;
  /** Resolves once the caller has heard of every change so far. */
  report: () => Promise<void>;
  /** Called when a submit has ended, however it did. */
  onEnd: () => void;
}

/** Turns a batch's files into a transfer: in the request that stores the last of them, or else in one of its own. */
export class Submitter implements InlineSubmitter {
  /** The submit that is under way. There is one at a time. */
  pending: Promise<Transfer> | undefined;
  /** What the last submit gave, while the files are still the same. */
  outcome: Transfer | UploadError | undefined;
  /** Whether an order is being placed. */
  requesting = false;
  /** Set while a submit waits for the files. Calling it makes that submit check them again. */
  wake: (() => void) | undefined;

  /** The keys of orders that were sent and got no transfer. Any of them may have made one all the same. */
  readonly keysInDoubt = new Set<string>();
  readonly advance: AdvanceOrders;

  /** The fields and options of the latest submit. */
  #submission: Submission = {};
  /** The caller's own key for that submit. */
  #givenKey: string | undefined;
  /** The caller can look these up, so only a cancel withdraws them. */
  readonly #callersKeys = new Set<string>();
  /** Counts the caller's changes to the files, to tell whether a transfer still matches them. */
  #revision = 0;
  /** The revision that the last transfer was made of. */
  #madeRevision = 0;
  /** The last order that got no transfer. It may have made one all the same, so its repeat has the same key. */
  #unanswered: { signature: string; key: string } | undefined;
  /** The server's answer to an inline order, and the revision at which that order was written. */
  #inline: { result: Transfer | Refused; revision: number } | undefined;
  /** A draft's manifest that is on the server, and not in a transfer yet. */
  #manifest: { blob: Blob; serverId: string } | undefined;

  constructor(private readonly parts: SubmitterParts) {
    const { channel, files, reservation, report } = parts;
    this.advance = new AdvanceOrders({
      endpoint: channel.endpoint,
      files,
      reservation,
      report,
      keyFor: (order) => this.#keyFor(order),
    });
  }

  /** Whether an order has left, or is being written, so that it can no longer take an early link. */
  get isOrdering(): boolean {
    return this.requesting || this.#inline !== undefined || this.advance.hasSent;
  }

  get wantsInlineOrder(): boolean {
    return this.pending !== undefined && this.parts.files.codec.inlineOrder !== undefined;
  }

  /** The caller has added, removed or renamed something. */
  filesChanged(): void {
    this.#revision++;
    this.outcome = undefined;
  }

  async submit({ fields, options, idempotencyKey, ...unknown }: Submission = {}): Promise<Transfer> {
    // Unknown properties are passed on for the server to refuse. Dropping a misplaced password would make an open link.
    const json = JSON.stringify({ fields, options, ...unknown });
    // A copy, since the order is written later and the caller may have changed its objects by then.
    const submission = JSON.parse(json) as Submission;
    if (this.pending) {
      const afterwards = (): Promise<Transfer> => this.submit({ ...submission, idempotencyKey });
      // Sharing the pending transfer would cost one of the two callers its options, such as a password.
      const isRepeat = json === JSON.stringify(this.#submission) && idempotencyKey === this.#givenKey;
      if (!isRepeat) return this.pending.then(afterwards, afterwards);
      // The pending order may have left before a change that this caller has made, such as a removal.
      const revision = this.#revision;
      return this.pending.then((transfer) => (this.#madeRevision < revision ? afterwards() : transfer));
    }
    this.advance.close();
    this.#submission = submission;
    this.#givenKey = idempotencyKey;
    if (idempotencyKey) {
      this.#callersKeys.add(idempotencyKey);
      this.#unanswered = undefined;
    }
    this.outcome = undefined;
    this.pending = this.#makeTransfer().finally(() => {
      this.pending = undefined;
      this.parts.onEnd();
    });
    return this.pending;
  }

  async sendAsLast<Answer extends InlineAnswer>(
    request: StoringRequest<Answer>,
    signal: AbortSignal,
  ): Promise<boolean> {
    const { channel, files, reservation } = this.parts;
    const isWaiting = this.pending && !this.requesting && !this.#inline && !reservation.reserving;
    const order = isWaiting && orderFor(request, files, channel.endpoint, this.#submission);
    if (!order) return false;
    const revision = this.#revision;
    this.requesting = true;
    try {
      const keyed = { order: { ...order, ...reservation.inOrder }, key: this.#keyFor(order) };
      const result = await sendWithOrder(request, keyed, channel, signal);
      this.#inline = result && { result, revision };
      return true;
    } finally {
      this.requesting = false;
      this.wake?.();
    }
  }

  /** Marks the stored manifest as unneeded, so that the server frees its space. */
  discardManifest(): void {
    if (this.#manifest) this.parts.files.unneeded.push(this.#manifest);
    this.#manifest = undefined;
  }

  async #makeTransfer(): Promise<Transfer> {
    const { channel, files, signal, start } = this.parts;
    try {
      files.codec.checkSubmission?.(this.#submission);
    } catch (error) {
      throw this.#fail(error);
    }
    start();
    // Files that are added in the same turn as the call belong to it.
    await Promise.resolve();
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
        if (files.limits) return await this.#request(files.limits);
        // What an order may hold depends on the server's features. Files may be added meanwhile, hence another round.
        files.setLimits(await readLimits(channel, files.codec, signal));
      } catch (error) {
        if (signal.aborted) throw cancelled();
        if (error instanceof OutdatedOrder) continue;
        const missing = new Set(error instanceof Refused ? error.problem.missing : []);
        if (missing.size === 0 || resends++ >= MAX_RESENDS) throw this.#fail(error);
        this.#resend(missing);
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

  /** Records the submit's failure. A file that the virus scan has refused fails too, so that it can be left out. */
  #fail(cause: unknown): UploadError {
    const { files } = this.parts;
    const error = asUploadError(cause);
    // What this key has made belongs to another order, and is not for a cancel to delete.
    if (error.code === 'idempotency_conflict') this.keysInDoubt.delete(this.#unanswered?.key ?? '');
    const refusedId = error instanceof Refused ? error.problem.fileId : undefined;
    const refused = refusedId ? files.present.filter(({ serverId }) => serverId === refusedId) : [];
    for (const entry of refused) files.setState(entry, 'failed', error);
    return (this.outcome = refused[0]?.error ?? error);
  }

  /** Queues the files again that the server has dropped. */
  #resend(missing: ReadonlySet<string>): void {
    const { files, requeue } = this.parts;
    if (missing.has(this.#manifest?.serverId ?? '')) this.#manifest = undefined;
    for (const entry of files.present) if (missing.has(entry.serverId ?? '')) requeue(entry);
  }

  /** The idempotency key. Files count by their index, since an inline order lacks some ids that its repeat will have. */
  #keyFor(order: Order): string {
    const { present } = this.parts.files;
    const files = order.files.map((file, position) => ({ ...file, fileId: present[position]?.index }));
    const signature = JSON.stringify([this.#manifest?.serverId, { ...order, files }]);
    if (this.#unanswered?.signature !== signature) this.#unanswered = { signature, key: this.#givenKey ?? randomId() };
    this.keysInDoubt.add(this.#unanswered.key);
    return this.#unanswered.key;
  }

  async #request(limits: Limits): Promise<Transfer> {
    const { channel, files, signal, reservation } = this.parts;
    const revision = this.#revision;
    if (reservation.reserving) await reservation.reserving;
    if (this.#revision !== revision) throw new OutdatedOrder();
    const { order, manifest, finish } = await files.codec.draft(files, this.#submission);
    const first = manifest && files.failed.size === 0 ? [await this.#storeManifest(manifest, limits)] : [];
    if (this.#revision !== revision || files.failed.size > 0) throw new OutdatedOrder();

    // After any other failure the order may have made a transfer, and has to be repeated as it is.
    const beforeRetry = async (): Promise<void> => {
      if (channel.awaitsScan && this.#revision !== revision) throw new OutdatedOrder();
    };
    const whole = { ...order, ...reservation.inOrder, files: [...first, ...order.files] };
    const key = this.#keyFor(order);
    const result = this.advance.takeResult(key) ?? (await placeOrder(channel, whole, key, signal, beforeRetry));
    if (result instanceof Refused) throw result;
    return this.#accept(result, revision, finish);
  }

  async #storeManifest({ blob, name }: NonNullable<Draft['manifest']>, limits: Limits): Promise<Order['files'][0]> {
    const { channel, signal } = this.parts;
    if (this.#manifest?.blob !== blob) this.discardManifest();
    this.#manifest ??= { blob, serverId: await storeSingleFile(blob, name, { channel, limits, signal }) };
    return { fileId: this.#manifest.serverId, path: name };
  }

  async #accept(made: Transfer, revision: number, finish?: Draft['finish']): Promise<Transfer> {
    if (this.parts.signal.aborted) {
      // For an older server. A guest's receipt has no `deleteUrl`. POST, because firewalls refuse DELETE.
      if (made.deleteUrl && !canWithdraw(this.parts.channel.endpoint)) await fetch(made.deleteUrl, { method: 'POST' });
      throw cancelled();
    }
    this.parts.reservation.release();
    const transfer = finish ? await finish(made) : made;
    this.keysInDoubt.delete(this.#unanswered?.key ?? '');
    // Other orders may have made a transfer with a removed file, or without a password. They are withdrawn only now:
    // earlier, that would have freed the files that this transfer needs.
    const outdated = [...this.keysInDoubt].filter((key) => !this.#callersKeys.has(key) && this.keysInDoubt.delete(key));
    this.advance.clear();
    void withdrawOrders(this.parts.channel.endpoint, outdated);
    this.#unanswered = undefined;
    this.#manifest = undefined;
    this.#madeRevision = revision;
    if (this.#revision === revision) this.outcome = transfer;
    return transfer;
  }
}
