// How the order of a guest, who answers a file request, differs from anyone else's.
import { Refusal } from '../../../shared/errors.js';
import { softNameOf } from '../../../shared/soft-fields.js';
import type { OptionName } from '../../../shared/transfer-options.js';
import type { Receipt, Transfer, TransferOptions } from '../../../shared/wire.js';
import type { Queries } from '../../db/database.js';
import type { RequestRow, TransferRow } from '../../db/tables.js';
import { encryptionRequired, type Guest, type Sender, type SenderId } from '../../limits/sender.js';
import { quote } from '../../support/quote.js';
import { isoTime } from '../../support/time.js';
import type { Entry } from '../download/contents.js';
import { isSoftsOwn } from './soft-fields.js';
import type { Submission } from './text-options.js';

/** All that a guest may say. Any other option would let them decide who gets the files, or for how long. */
export const GUEST_OPTIONS: readonly string[] = ['senderName', 'senderEmail', 'message'] satisfies OptionName[];

/** What making a transfer needs from file requests. The implementation is in requests/. */
export interface Answers {
  /** The guest with their request as it is now. Refuses if it no longer takes their answer. */
  readmit(guest: Guest): Promise<Guest>;
  /** Runs in the transaction that makes the transfer, under the guest's lock. Checks the request once more. */
  accept(trx: Queries, guest: Guest, entries: readonly Entry[]): Promise<void>;
  /** Throws what the guest is to hear of an order that failed with `error`. */
  refuse(guest: Guest, error: unknown): Promise<never>;
}

/** What a sender gets for an order. A guest gets no URL, since the transfer belongs to the request's owner. */
export type Outcome<S extends SenderId = Sender> = S extends { kind: 'guest' } ? Receipt : Transfer;

export function isReceipt(outcome: Outcome): outcome is Receipt {
  return 'receivedAt' in outcome;
}

export function receiptOf({ id, createdAt, size }: TransferRow, entries: readonly Receipt['files'][number][]): Receipt {
  const files = entries.map(({ path, size, md5 }) => ({ path, size, md5 }));
  return { id, receivedAt: isoTime(createdAt), size, files };
}

/** The options that an answer gets. Refuses whatever a guest may not choose. */
export function optionsOfAnswer(request: RequestRow, submission: Submission): TransferOptions {
  const { fields, options: { encrypted, ...options } = {} } = submission;
  if (request.keyDigest !== null && !encrypted) throw encryptionRequired();
  const chosen =
    Object.entries<unknown>(options).find(([name, value]) => value !== undefined && !GUEST_OPTIONS.includes(name)) ??
    fields.find(([name, value]) => value.trim() && isSoftsOwn(softNameOf(name) ?? ''));
  if (!chosen) return { ...options, encrypted, private: true, language: request.language ?? undefined };
  const [option] = chosen;
  const detail = `${quote(option)} cannot take effect: an answer to a request takes only ${GUEST_OPTIONS.join(', ')}.`;
  throw new Refusal('invalid_option', detail, { option, reason: 'guest' });
}
