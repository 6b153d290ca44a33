// The three ways in which this API orders a transfer: plainly, inline with the last files, and from a list in parts.
import type { FastifyReply, FastifyRequest } from 'fastify';
import { ByteReader } from '../../../shared/bytes.js';
import { Refusal } from '../../../shared/errors.js';
import { PACK } from '../../../shared/packs.js';
import { formatSize } from '../../../shared/sizes.js';
import { TransferRequest, type InlineAnswer, type InlineOrder, type ListedOrder } from '../../../shared/wire.js';
import type { Context } from '../../context.js';
import { filesNotFound } from '../../files/files.js';
import { JsonBodies } from '../../http/json-bodies.js';
import { headerOf } from '../../http/request.js';
import type { Sender } from '../../limits/sender.js';
import { collect } from '../../support/bytes.js';
import { checkerFor } from '../../support/schemas.js';
import { SECOND } from '../../support/time.js';
import { apiOrderKey } from '../../transfers/create/idempotency.js';
import type { Outcome } from '../../transfers/create/guest-order.js';
import { freeingIfRefused } from '../../transfers/create/refused-orders.js';
import { payloadOf } from './payload.js';

/** The wait for the scan is short here, because these clients retry by themselves and show why they wait. */
const SCAN_PATIENCE_MS = 5 * SECOND;

const checkOrder = checkerFor<TransferRequest>(TransferRequest, 'The transfer');

function parseList(text: string): { files?: unknown; folders?: unknown } {
  try {
    const { files, folders } = JSON.parse(text) as { files?: unknown; folders?: unknown };
    return { files, folders };
  } catch {
    throw new Refusal('invalid_request', 'The parts together must be a JSON object with "files".');
  }
}

/** An inline transfer is repeated with every repeat of its upload, so it must have a key. */
export function checkInlineOrder(request: FastifyRequest, sender: Sender, order: InlineOrder | undefined): void {
  // The transfer passes a guest's files to the request's owner, so a repeat of this upload would not find them.
  if (order && sender.kind === 'guest') {
    throw new Refusal('invalid_request', 'An answer to a file request takes no "transfer". Send POST /transfers.');
  }
  if (!order || headerOf(request, 'idempotency-key')) return;
  throw new Refusal('invalid_request', 'A request with a "transfer" needs an Idempotency-Key.');
}

function keyOf(request: FastifyRequest): string | undefined {
  const key = headerOf(request, 'idempotency-key');
  return key && apiOrderKey(key);
}

export class Orders {
  private readonly lists = new JsonBodies();

  constructor(
    private readonly parts: Pick<Context, 'identity' | 'proxies' | 'creator' | 'files' | 'intake'>,
    /** The longest list of files, in bytes of JSON. */
    private readonly listLimit: number,
  ) {}

  async place(request: FastifyRequest, order: TransferRequest): Promise<Outcome> {
    return this.create(request, await this.parts.identity.returningSenderOf(request), order);
  }

  /**
   * The order's files that have no id take `fileIds`, which this request has stored. If one of those is lacking, no
   * transfer is made. A refusal goes into the answer, because the files are stored all the same.
   */
  async placeInline(
    request: FastifyRequest,
    order: InlineOrder | undefined,
    fileIds: (string | undefined)[],
  ): Promise<InlineAnswer> {
    if (!order || fileIds.includes(undefined)) return {};
    // A page that was closed or reloaded would never learn of its transfer. Any other client repeats the order.
    if (request.raw.socket.destroyed) return {};
    try {
      const unused = [...fileIds];
      const files = order.files.map((file) => ({ ...file, fileId: file.fileId ?? unused.shift() }));
      if (unused.length > 0) {
        throw new Refusal('invalid_request', `"transfer" must list each of this request's files, without a "fileId".`);
      }
      const owner = await this.parts.identity.ownerOf(request);
      return { transfer: await this.create(request, owner, checkOrder({ ...order, files })) };
    } catch (error) {
      if (error instanceof Refusal) return { transferProblem: error.toProblem() };
      throw error;
    }
  }

  /** A part is kept as a file of its sender's: it counts against their quota, and expires if it is never used. */
  async keepListPart(request: FastifyRequest): Promise<string> {
    const sender = await this.parts.identity.returningSenderOf(request);
    const limit = PACK.maxFileSize;
    const part = await collect(new ByteReader(payloadOf(request).bytes).upTo(limit + 1));
    if (part.length > limit) {
      throw new Refusal('request_too_large', `A part of a list may have ${formatSize(limit)} at most.`, { limit });
    }
    // A list is exempt from the limits on types and sizes. It cannot be sent on as a file, since a transfer checks them.
    const limits = {
      ...sender.limits,
      typeLists: [],
      keyDigest: undefined,
      maxFileSize: limit,
      maxTransferSize: limit,
    };
    const incoming = { name: 'list of files', body: [part], size: part.length };
    return (await this.parts.intake.receive({ ...sender, limits }, incoming)).id;
  }

  /** The parts are freed once the order has succeeded, or has been refused for good. */
  async placeListed(reply: FastifyReply, { partIds, ...submission }: ListedOrder): Promise<Outcome> {
    const { identity, creator, files } = this.parts;
    const sender = await identity.returningSenderOf(reply.request);
    // To repeat an order, a client sends the parts again. A guest cannot, if their answer was the request's last.
    const key = keyOf(reply.request);
    const earlier = sender.kind === 'guest' && key && (await creator.find(sender, key, ''));
    if (earlier) return earlier;
    return freeingIfRefused(files, { owner: sender.owner, ids: partIds, canRepeat: true }, async () => {
      const list = parseList(await this.lists.read(reply, this.readParts(sender, partIds), this.listLimit));
      const outcome = await this.create(reply.request, sender, checkOrder({ ...submission, ...list }));
      await files.remove(sender.owner, partIds);
      return outcome;
    });
  }

  private create<S extends Sender>(request: FastifyRequest, sender: S, order: TransferRequest): Promise<Outcome<S>> {
    const [baseUrl, idempotencyKey] = [this.parts.proxies.baseUrlOf(request), keyOf(request)];
    return this.parts.creator.create(sender, { ...order, baseUrl, idempotencyKey, scanPatienceMs: SCAN_PATIENCE_MS });
  }

  private async *readParts({ owner }: Sender, partIds: string[]): AsyncGenerator<Uint8Array> {
    const stored = await this.parts.files.load(owner, partIds);
    for (const id of partIds) {
      const part = stored.get(id);
      if (!part) throw filesNotFound(partIds.filter((partId) => !stored.has(partId)));
      yield* this.parts.files.read(part);
    }
  }
}
