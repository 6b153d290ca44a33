import type { Origin } from '../archive/description.js';
import type { TransferRow } from '../db/tables.js';
import { userOf } from '../limits/sender.js';
import { shownAddressOf } from './view.js';

/** Who sent a transfer and why, for the copies that go to its owner or to the operator. */
export function originOf(row: TransferRow): Origin {
  const { id, requestId, title, senderName, message } = row;
  return {
    id,
    owner: userOf(row.owner) ?? null,
    requestId,
    title,
    senderName,
    senderEmail: shownAddressOf(row),
    message,
  };
}
