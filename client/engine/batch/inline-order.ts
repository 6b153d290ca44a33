// When a submit comes before its files are stored, the request that stores the last of them carries the order too. That
// saves a round trip.
import type { InlineAnswer, Transfer } from '../../../shared/wire.js';
import { sum } from '../platform/parts.js';
import type { Channel } from '../transport/channel.js';
import { serverHas, type Endpoint } from '../transport/endpoint.js';
import type { Call } from '../transport/request.js';
import { isBusy, isProxyLimit, Refused } from '../transport/responses.js';
import { RetryableError } from '../transport/retry.js';
import type { Submission } from '../types.js';
import { isUnderWay, type Entry } from './entry.js';
import type { BatchFiles } from './files.js';
import type { Order } from './order.js';

/** A longer order gets a request of its own, which can be split for a proxy. */
const MAX_FILES = 100;
const MAX_LENGTH = 16 * 1024;
/** A request that makes a transfer cannot be interrupted, so a pack that does must be short. */
const MAX_PACK_SIZE = 256 * 1024;

/** A link that keeps breaking may never carry the whole pack, so its files have to go in shorter requests. */
class PackTooLong extends Error {}

/** A request that stores files. */
export interface StoringRequest<Answer> {
  entries: Entry[];
  /** Whether it carries their bytes. */
  isPack?: boolean;
  callWith: (transfer?: Order) => Call;
  /** Marks the files as stored or failed. It runs before the transfer is looked at. */
  record: (answer: Answer) => void;
}

/** The order to put into the request, if it stores the batch's last files and has room for one. */
export function orderFor(
  { entries, isPack }: Pick<StoringRequest<unknown>, 'entries' | 'isPack'>,
  files: BatchFiles,
  endpoint: Endpoint,
  submission: Submission,
): Order | undefined {
  const areLast = entries.every(isUnderWay) && files.unfinished === entries.length && files.failed.size === 0;
  const { pace } = endpoint.pool;
  const isShort = !isPack || (!pace.isBreaking && sum(entries, ({ size }) => size) <= MAX_PACK_SIZE);
  const hasNoProxyLimit = pace.ceiling === Infinity;
  if (!areLast || !isShort || !hasNoProxyLimit || files.present.length > MAX_FILES) return undefined;
  const order = serverHas(endpoint, 'inlineTransfer') ? files.codec.inlineOrder?.(files, submission) : undefined;
  return order && JSON.stringify(order).length <= MAX_LENGTH ? order : undefined;
}

/** Gives the transfer or its refusal. Without either, the ordinary request must follow. */
export async function sendWithOrder<Answer extends InlineAnswer>(
  { callWith, record, isPack }: StoringRequest<Answer>,
  { order, key }: { order: Order; key: string },
  channel: Channel,
  signal: AbortSignal,
): Promise<Transfer | Refused | undefined> {
  let failures = 0;
  async function beforeRetry(): Promise<void> {
    // One failure may have been a lost answer.
    if (isPack && ++failures > 1 && channel.endpoint.pool.pace.isBreaking) throw new PackTooLong();
  }
  // A try without an answer may have made the transfer, so it is repeated unchanged, unless it is too long to arrive.
  const call = { ...callWith(order), headers: { 'idempotency-key': key }, uninterruptible: true, beforeRetry };
  const answer = await channel.call<Answer>(call, signal).catch((error: unknown) => {
    throw error instanceof PackTooLong || isProxyLimit(error) ? new RetryableError() : error;
  });
  record(answer);
  return resultOf(answer);
}

export function resultOf({ transfer, transferProblem: problem }: InlineAnswer): Transfer | Refused | undefined {
  // After a temporary refusal the ordinary request takes over, since it knows how to wait.
  const isFinal = problem !== undefined && problem.status !== 500 && !isBusy(problem.status);
  return isFinal ? new Refused(problem) : transfer;
}
