// The three ways in which this API orders a transfer: plainly, inline with the last files, and from a list in parts.
import type { FastifyReply, FastifyRequest } from 'fastify';
import { isRefusal, Refusal } from '../../../shared/errors.js';
import { PACK } from '../../../shared/packs.js';
import { formatSize } from '../../../shared/sizes.js';
import {
  TransferRequest,
  type InlineAnswer,
  type InlineOrder,
  type ListedOrder,
  type Receipt,
  type Transfer,
} from '../../../shared/wire.js';
import { requestTokenOf } from '../../auth/guests.js';
import type { Context } from '../../context.js';
import { filesNotFound } from '../../files/files.js';
import { JsonBodies } from '../../http/json-bodies.js';
import { headerOf } from '../../http/request.js';
import type { Sender } from '../../limits/sender.js';
import { ByteReader, collect } from '../../support/bytes.js';
import { checkerFor } from '../../support/schemas.js';
import { SECOND } from '../../support/time.js';
import { awaitsScan } from '../../transfers/scanner.js';
import { payloadOf } from './payload.js';

/** This protocol's clients repeat an order by themselves, and can say meanwhile what they wait for. */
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
export function checkInlineOrder(request: FastifyRequest, order: InlineOrder | undefined): void {
  // A guest's files change hands with the transfer, so the upload that carried it could not be repeated.
  if (order && requestTokenOf(request) !== undefined) {
    throw new Refusal('invalid_request', 'An answer to a file request takes no "transfer". Send POST /transfers.');
  }
  if (!order || headerOf(request, 'idempotency-key')) return;
  throw new Refusal('invalid_request', 'A request with a "transfer" needs an Idempotency-Key.');
}

/** The prefix keeps a client's keys apart from those that the other ways in make up. */
function keyOf(request: FastifyRequest): string | undefined {
  const key = headerOf(request, 'idempotency-key');
  return key && `api ${key}`;
}

export class Orders {
  private readonly lists = new JsonBodies();

  constructor(
    private readonly parts: Pick<Context, 'identity' | 'proxies' | 'creator' | 'files' | 'intake'>,
    /** The longest list of files, in bytes of JSON. */
    private readonly listLimit: number,
  ) {}

  /** A guest gets a receipt. */
  async place(request: FastifyRequest, order: TransferRequest): Promise<Transfer | Receipt> {
    const transfer = await this.create(request, order);
    return (await this.parts.identity.ownerOf(request)).request ? this.parts.creator.receiptOf(transfer) : transfer;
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
    try {
      const unused = [...fileIds];
      const files = order.files.map((file) => ({ ...file, fileId: file.fileId ?? unused.shift() }));
      if (unused.length > 0) {
        throw new Refusal('invalid_request', `"transfer" must list each of this request's files, without a "fileId".`);
      }
      return { transfer: await this.create(request, checkOrder({ ...order, files })) };
    } catch (error) {
      if (error instanceof Refusal) return { transferProblem: error.toProblem() };
      throw error;
    }
  }

  /** A part is kept as a file of its sender's: it counts against their quota, and expires if it is never used. */
  async keepListPart(request: FastifyRequest): Promise<string> {
    const sender = await this.parts.identity.ownerOf(request);
    const limit = PACK.maxFileSize;
    const part = await collect(new ByteReader(payloadOf(request).bytes).upTo(limit + 1));
    if (part.length > limit) {
      throw new Refusal('request_too_large', `A part of a list may have ${formatSize(limit)} at most.`, { limit });
    }
    // The limits on a sender's files do not concern it. A transfer applies them again, so it is no way around them.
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

  /** Frees the parts, unless the client is told to repeat this very request. */
  async placeListed(reply: FastifyReply, { partIds, ...submission }: ListedOrder): Promise<Transfer | Receipt> {
    const sender = await this.parts.identity.ownerOf(reply.request);
    // A guest whose answer used the request up could not send the parts again.
    const key = keyOf(reply.request);
    const earlier = sender.request && key && (await this.parts.creator.find(sender.owner, key, ''));
    if (earlier) return this.parts.creator.receiptOf(earlier);
    const freeParts = (): Promise<void> => this.parts.files.remove(sender.owner, partIds);
    try {
      const list = parseList(await this.lists.read(reply, this.readParts(sender, partIds), this.listLimit));
      const transfer = await this.place(reply.request, checkOrder({ ...submission, ...list }));
      await freeParts();
      return transfer;
    } catch (error) {
      const isToBeRepeated = awaitsScan(error) || isRefusal(error, 'unavailable', 'rate_limited');
      if (error instanceof Refusal && !isToBeRepeated) await freeParts();
      throw error;
    }
  }

  private async create(request: FastifyRequest, order: TransferRequest): Promise<Transfer> {
    const { identity, proxies, creator } = this.parts;
    const [baseUrl, idempotencyKey] = [proxies.baseUrlOf(request), keyOf(request)];
    return creator.create(await identity.ownerOf(request), {
      ...order,
      baseUrl,
      idempotencyKey,
      scanPatienceMs: SCAN_PATIENCE_MS,
    });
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
