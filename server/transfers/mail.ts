// What transfers need from mail. The implementation is in notices/mail/.
import { Refusal } from '../../shared/errors.js';
import { readAddresses } from '../../shared/mail-addresses.js';
import type { MailReport } from '../../shared/wire.js';
import type { Queries } from '../db/database.js';
import type { RequestRow, TransferRow } from '../db/tables.js';
import type { Sender } from '../limits/sender.js';
import type { Settings } from '../settings/declarations.js';
import { isWithinDomains } from '../../shared/domains.js';
import { quote } from '../support/quote.js';

const MAX_QUOTED = 3;

/** Why a mail cannot be sent: in English, and as the extras of a refusal, from which pages translate it. */
export interface Obstacle {
  why: string;
  extras?: Refusal['extras'];
}

export const NO_MAIL_SERVER: Obstacle = {
  why: 'this service is not set up to send mail',
  extras: { reason: 'no_mail' },
};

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
  /** The same for the link of a file request. It mails everyone in `to`, or refuses. */
  invite(trx: Queries, to: string[], about: { sender: Sender; request: RequestRow }): Promise<void>;
}

export function mayMailTo({ mailDomains }: Settings, address: string): boolean {
  return mailDomains.length === 0 || isWithinDomains(address.slice(address.indexOf('@') + 1), mailDomains);
}

export function quoteSome(texts: readonly string[]): string {
  const more = texts.length > MAX_QUOTED ? ` and ${texts.length - MAX_QUOTED} more` : '';
  return texts.slice(0, MAX_QUOTED).map(quote).join(', ') + more;
}

/** Undefined if `MAIL_DOMAINS` allows all the addresses. */
export function obstacleOfDomains(settings: Settings, addresses: readonly string[]): Obstacle | undefined {
  const elsewhere = addresses.filter((address) => !mayMailTo(settings, address));
  if (elsewhere.length === 0) return undefined;
  const why = `mail goes only to ${settings.mailDomains.join(', ')}, so not to ${quoteSome(elsewhere)}`;
  return { why, extras: { reason: 'domain', value: elsewhere[0] } };
}

/** The bare address in what the sender typed as their own. */
export function senderAddressOf(typed: string, option = 'senderEmail'): string {
  const { valid, invalid } = readAddresses(typed);
  if (valid[0] !== undefined && valid.length === 1 && invalid.length === 0) return valid[0];
  throw new Refusal('invalid_option', `"${option}" must be one mail address, not ${quote(typed)}.`, {
    option,
    reason: 'address',
    value: typed,
  });
}

/** Why notices cannot be mailed to the sender, if they cannot. */
export function obstacleToNotices(settings: Settings, senderEmail: string | null): Obstacle | undefined {
  if (!settings.smtpUrl) return NO_MAIL_SERVER;
  if (senderEmail === null) return { why: 'there is no "senderEmail"' };
  return obstacleOfDomains(settings, [senderEmail]);
}
