// An owner reaches their files by a ticket, which needs no password and uses up no download.
import type { OwnTransfer, Ticket } from '../../../shared/wire-lists.js';
import { ROOT } from '../common/api.js';
import { call } from '../common/owner-api.js';
import { sealedView } from './encrypted.js';

/** At this page's own address, which its policy and its stored keys go by, even where the public one is another. */
export async function ticketUrlOf({ id }: OwnTransfer): Promise<string> {
  const { url } = await call<Ticket>('POST', `transfers/${id}/tickets`);
  return ROOT + url.split('/').slice(-2).join('/');
}

export async function download(transfer: OwnTransfer): Promise<undefined> {
  const url = await ticketUrlOf(transfer);
  if (transfer.encrypted) location.assign(`${url}?view=y${sealedView(transfer).fragment}`);
  else location.assign(transfer.fileCount === 1 ? `${url}?simple=y` : url);
}

export async function downloadFile(transfer: OwnTransfer, position: number): Promise<void> {
  location.assign(`${await ticketUrlOf(transfer)}?file=${position}`);
}
