// Asks the server what became of a Send whose answer this page has not seen, because of a reload or a cancel.
import type { Withdrawal } from '../../../shared/wire-lists.js';
import type { Transfer } from '../../../shared/wire.js';
import { ApiError } from '../common/api.js';
import { call } from '../common/owner-api.js';
import type { Order } from './drafts.js';

/** Both are missing if the order has made nothing. */
export interface Outcome {
  transfer?: Transfer;
  withdrawal?: Withdrawal;
}

/** Deletes what a cancelled order has made. Throws if the server cannot tell now. */
export async function outcomeOf({ key, cancelled }: Order, earlyLink: string | undefined): Promise<Outcome> {
  try {
    const transfer = cancelled ? undefined : await call<Transfer>('GET', `order?key=${key}`);
    if (transfer && !transfer.encrypted) return { transfer };
    // An encrypted link's key is only in its early link. Without that, nobody could ever open this one.
    if (transfer && earlyLink?.startsWith(`${transfer.pageUrl}#`))
      return { transfer: { ...transfer, pageUrl: earlyLink } };
    return { withdrawal: await call<Withdrawal>('POST', 'order/withdraw', { key }) };
  } catch (error) {
    if (error instanceof ApiError && error.problem?.code === 'transfer_not_found') return {};
    throw error;
  }
}
