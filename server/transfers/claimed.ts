// All that the rest of the service knows of claims. They are made in claims/, which loads on demand.
import { Refusal } from '../../shared/errors.js';
import type { TransferRow } from '../db/tables.js';

export type ClaimedRow = TransferRow & { claimKey: string };

/** Whether an application has taken the transfer out of its sender's hands. */
export function isClaimed(row: TransferRow): row is ClaimedRow {
  return row.claimKey !== null;
}

export function transferClaimed(): Refusal {
  return new Refusal('transfer_claimed', 'These files were handed to an application. Open or delete them there.');
}
