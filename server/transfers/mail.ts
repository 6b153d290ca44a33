// What transfers need from mail. The implementation is in notices/mail/.
import { Refusal } from '../../shared/errors.js';
import { readAddresses } from '../../shared/mail-addresses.js';
import type { MailReport } from '../../shared/wire.js';
import type { Queries } from '../db/database.js';
import type { TransferRow } from '../db/tables.js';
import type { Sender } from '../limits/sender.js';
import type { Settings } from '../settings/declarations.js';
import { isWithinDomains } from '../../shared/domains.js';
import { quote } from '../support/quote.js';

export const NO_MAIL_SERVER = 'this service is not set up to send mail';

export interface MailRequest {
  /** As typed: each may hold several addresses. */
  to: string[];
  subject: string | undefined;
  /** True for the API's option, which takes effect or is refused. A SOFT field never fails an upload: it gets a report. */
  strict: boolean;
}

/** Mails a transfer's link. */
export interface Mail {
  readonly available: boolean;
  /** Connects to the mail server and logs in, and logs what to mend if that fails. Never rejects. */
  warnIfUnusable(): Promise<void>;
  /** Refuses a strict request now, if `enqueue` is sure to. */
  check(request: MailRequest): void;
  /** Runs in a transaction in which the transfer's row exists, and which a refusal rolls back. */
  enqueue(trx: Queries, request: MailRequest, about: { sender: Sender; row: TransferRow }): Promise<MailReport>;
}

export function mayMailTo({ mailDomains }: Settings, address: string): boolean {
  return mailDomains.length === 0 || isWithinDomains(address.slice(address.indexOf('@') + 1), mailDomains);
}

/** The bare address in what the sender typed as their own. */
export function senderAddressOf(typed: string): string {
  const { valid, invalid } = readAddresses(typed);
  if (valid[0] !== undefined && valid.length === 1 && invalid.length === 0) return valid[0];
  throw new Refusal('invalid_option', `"senderEmail" must be one mail address, not ${quote(typed)}.`);
}

/** Why notices cannot be mailed to the sender, if they cannot. */
export function obstacleToNotices(settings: Settings, senderEmail: string | null): string | undefined {
  if (!settings.smtpUrl) return NO_MAIL_SERVER;
  if (senderEmail === null) return 'there is no "senderEmail"';
  if (mayMailTo(settings, senderEmail)) return undefined;
  return `mail goes only to ${settings.mailDomains.join(', ')}, so not to ${quote(senderEmail)}`;
}
