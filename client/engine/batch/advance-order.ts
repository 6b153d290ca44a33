// A caller that submits only after the last byte may still foresee its submission. The request that stores the last files
// then carries that order *in advance*. Nobody is shown its transfer until a submit places the very same order, which
// then needs no request. If the submit places another, the transfer is withdrawn.
import { softNameOf } from '../../../shared/soft-fields.js';
import type { InlineAnswer, Transfer } from '../../../shared/wire.js';
import { serverHas, type Endpoint } from '../transport/endpoint.js';
import type { Call } from '../transport/request.js';
import type { Refused } from '../transport/responses.js';
import type { Submission } from '../types.js';
import type { LinkReservation } from './early-link.js';
import type { BatchFiles } from './files.js';
import { orderFor, resultOf, type StoringRequest } from './inline-order.js';
import type { Order } from './order.js';

interface Parts {
  endpoint: Endpoint;
  files: BatchFiles;
  reservation: LinkReservation;
  /** Gives equal orders the same idempotency key. */
  keyFor: (order: Order) => string;
  /** Resolves once the caller has heard of every change so far. */
  report: () => Promise<void>;
}

/** A mail cannot be withdrawn. */
function mayMail({ fields = [], options }: Submission): boolean {
  return Boolean(options?.mailTo) || fields.some(([name]) => softNameOf(name) !== undefined);
}

export class AdvanceOrders {
  foresee: (() => Submission | undefined) | undefined;
  /** After a submit, an order could go under that submit's key, and pass for the answer to another one. */
  #isClosed = false;
  /** By key: what each order that was sent gave, if it was answered. */
  readonly #sent = new Map<string, Transfer | Refused | undefined>();

  constructor(private readonly parts: Parts) {}

  get hasSent(): boolean {
    return this.#sent.size > 0;
  }

  /** Makes the request through `send`, and adds the foreseen order if the request stores the last files. */
  async carry<Answer extends InlineAnswer>(
    request: Omit<StoringRequest<Answer>, 'record'>,
    send: (call: Call) => Promise<Answer>,
  ): Promise<Answer> {
    // A progress listener may change the fields or options, so listeners run before the order is read for good.
    if (this.#orderFor(request)) await this.parts.report();
    const order = this.#orderFor(request);
    if (!order) return send(request.callWith());
    const key = this.parts.keyFor(order);
    this.#sent.set(key, undefined);
    const answer = await send({ ...request.callWith(order), headers: { 'idempotency-key': key } });
    if (this.#sent.has(key)) this.#sent.set(key, resultOf(answer));
    return answer;
  }

  /** The answer to the order with this key, if that went in advance. It is given once. */
  takeResult(key: string): Transfer | Refused | undefined {
    const result = this.#sent.get(key);
    this.#sent.delete(key);
    return result;
  }

  /** Sends no more orders in advance. */
  close(): void {
    this.#isClosed = true;
  }

  /** Forgets the orders that no submit has placed. */
  clear(): void {
    this.#sent.clear();
  }

  #orderFor(request: Pick<StoringRequest<unknown>, 'entries' | 'isPack'>): Order | undefined {
    const { endpoint, files, reservation } = this.parts;
    // An early link may have been passed on, so a transfer that takes it would be seen.
    if (reservation.reserving || reservation.inOrder.earlyLink) return undefined;
    const submission = !this.#isClosed && serverHas(endpoint, 'advanceOrders') ? this.foresee?.() : undefined;
    if (!submission || mayMail(submission)) return undefined;
    return orderFor(request, files, endpoint, { fields: submission.fields, options: submission.options });
  }
}
