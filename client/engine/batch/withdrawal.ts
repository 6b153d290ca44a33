// After a cancel, deletes what an order has made although its answer never came.
import type { Withdrawal } from '../../../shared/wire-lists.js';
import { Channel } from '../transport/channel.js';
import { serverHas, type Endpoint } from '../transport/endpoint.js';
import { neverAborted } from '../transport/request.js';

/** A page keeps trying for as long as it is open. Elsewhere, waiting for the server would keep the process from ending. */
export const triesAfterCancel = ({ platform }: Endpoint): number => (platform.page ? Infinity : 3);

/** What a guest has delivered stays. */
export function canWithdraw(endpoint: Endpoint): boolean {
  return serverHas(endpoint, 'orderLookup') && !endpoint.tokens.options.request;
}

/** Undefined if none of the keys had made a transfer. */
export async function withdrawOrders(endpoint: Endpoint, keys: Iterable<string>): Promise<Withdrawal | undefined> {
  if (!canWithdraw(endpoint)) return undefined;
  const channel = new Channel(endpoint);
  const tries = triesAfterCancel(endpoint);
  const withdraw = (key: string): Promise<Withdrawal | undefined> =>
    channel.call<Withdrawal>({ route: 'order/withdraw', json: { key } }, neverAborted(), tries).catch(() => undefined);
  const found = (await Promise.all(Array.from(keys, withdraw))).filter((answer) => answer !== undefined);
  if (found.length === 0) return undefined;
  const mailedTo = [...new Set(found.flatMap((answer) => answer.mailedTo))];
  return { ...found.find(({ delivered }) => delivered), mailedTo };
}
