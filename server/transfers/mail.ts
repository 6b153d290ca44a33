import type { MailReport } from '../../shared/wire.js';
import type { Queries } from '../db/database.js';
import type { TransferRow } from '../db/tables.js';
import type { Sender } from '../limits/sender.js';

export interface MailRequest {
  /** As typed: each may hold several addresses. */
  to: string[];
  subject: string | undefined;
  /** An option of the API must take effect or be refused. A SOFT field never fails an upload, and is reported instead. */
  strict: boolean;
}

/** Mails the link of a new transfer. */
export interface Mail {
  readonly available: boolean;
  /** Refuses a strict request now, if `enqueue` is sure to. */
  check(request: MailRequest): void;
  /** Runs in the transaction that makes the transfer, which a refusal ends. */
  enqueue(trx: Queries, request: MailRequest, about: { sender: Sender; row: TransferRow }): Promise<MailReport>;
}
