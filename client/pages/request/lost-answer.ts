// Asks the server whether an answer has arrived whose receipt this tab has not seen, because of a reload or a cancel.
import { totalSize } from '../../../shared/sizes.js';
import type { Receipt } from '../../../shared/wire.js';
import { randomId, storedOwner } from '../../engine/transport/identity.js';
import type { SoftDropElement } from '../../widget/index.js';
import { apiAs, ROOT } from '../common/api.js';
import { Stored } from '../common/storage.js';
import { keepReceipt, listingOf, requestToken, type KeptReceipt, type Listing } from './receipt.js';

/** The server does not know the names in an encrypted answer, so they are kept here. */
interface Unconfirmed extends Listing {
  key: string;
  token: string;
}

const unconfirmed = new Stored<Unconfirmed>('sessionStorage', 'answer', requestToken);

/** Call it at Send. Gives the order's Idempotency-Key. */
export function expectReceipt({ files, request }: SoftDropElement, title: string): string {
  const key = randomId();
  unconfirmed.write({ ...listingOf({ files, size: totalSize(files) }, title), key, token: request ?? requestToken });
  return key;
}

export function confirmReceipt(receipt: Receipt, title: string): KeptReceipt {
  unconfirmed.remove();
  return keepReceipt(receipt, listingOf(receipt, title));
}

/** Undefined if nothing has arrived, or the server cannot tell now. */
export async function findLostReceipt(): Promise<KeptReceipt | undefined> {
  const answer = unconfirmed.read();
  if (!answer) return undefined;
  const { key, token, ...listing } = answer;
  const call = apiAs(() => ({ 'softdrop-request': token, 'softdrop-owner': storedOwner(ROOT.replace(/\/+$/, '')) }));
  const receipt = await call<Receipt>('GET', `order?key=${key}`).catch(() => undefined);
  if (!receipt || unconfirmed.read()?.key !== key) return undefined;
  unconfirmed.remove();
  return keepReceipt(receipt, listing);
}
