import { Refusal } from '../../shared/errors.js';
import { readAddresses } from '../../shared/mail-addresses.js';
import type { MailReport } from '../../shared/wire.js';
import { take } from '../db/counters.js';
import type { Queries } from '../db/database.js';
import type { TransferRow } from '../db/tables.js';
import type { Sender } from '../limits/sender.js';
import type { Settings } from '../settings/declarations.js';
import { isWithinDomains } from '../support/domains.js';
import { quote } from '../support/quote.js';
import { HOUR } from '../support/time.js';
import type { Mail, MailRequest } from '../transfers/mail.js';
import { subjectOf } from './mail-text.js';
import type { Outbox } from './outbox.js';

export const MAIL_NOTICE = 'mail';
const MAX_TYPED_LENGTH = 10_000;
const MAX_QUOTED = 3;

/** One mail to one person: each is retried on its own, and nobody learns who else got the link. */
export interface MailNotice {
  transferId: string;
  to: string;
  subject: string;
}

function quoteSome(texts: readonly string[]): string {
  const more = texts.length > MAX_QUOTED ? ` and ${texts.length - MAX_QUOTED} more` : '';
  return texts.slice(0, MAX_QUOTED).map(quote).join(', ') + more;
}

/** Decides who gets a mail, and puts it in the outbox. */
export class MailQueue implements Mail {
  readonly available = true;

  constructor(
    private readonly settings: Settings,
    private readonly outbox: Outbox,
  ) {}

  check(request: MailRequest): void {
    this.recipientsOf(request);
  }

  async enqueue(trx: Queries, request: MailRequest, about: { sender: Sender; row: TransferRow }): Promise<MailReport> {
    const { sender, row } = about;
    const { recipients, reasons } = this.recipientsOf(request);
    const none = (reason: string): MailReport => ({ queued: [], problem: `No mail was sent: ${reason}.` });
    if (row.private) return none('a private transfer has no link that others can use');
    if (recipients.length === 0) return none(reasons);

    // An anonymous sender can make up any number of owners, but not of addresses.
    const limit = this.settings.mailMaxPerHour;
    const allowance = { key: `mail ${sender.address ?? sender.owner}`, limit, windowMs: HOUR };
    const retryAfter = await take(trx, allowance, recipients.length);
    if (retryAfter > 0) {
      const reason = `one sender may send at most ${limit} mails in an hour`;
      if (!request.strict) return none(reason);
      throw new Refusal('rate_limited', `"mailTo" cannot take effect: ${reason}.`, { limit, retryAfter });
    }

    const subject = subjectOf(request.subject, row);
    for (const to of recipients) {
      await this.outbox.add(trx, MAIL_NOTICE, { transferId: row.id, to, subject } satisfies MailNotice);
    }
    return { queued: recipients, ...(reasons && { problem: `Not every mail was sent: ${reasons}.` }) };
  }

  private recipientsOf({ to, strict }: MailRequest): { recipients: string[]; reasons: string } {
    const choice = this.choose(to.join('\n'));
    if (strict && choice.reasons)
      throw new Refusal('invalid_option', `"mailTo" cannot take effect: ${choice.reasons}.`);
    return choice;
  }

  private choose(typed: string): { recipients: string[]; reasons: string } {
    const { mailDomains, mailMaxRecipients } = this.settings;
    const tooMany = { recipients: [], reasons: `a link goes to at most ${mailMaxRecipients} addresses` };
    if (typed.length > MAX_TYPED_LENGTH) {
      return { recipients: [], reasons: `the addresses are longer than ${MAX_TYPED_LENGTH} characters` };
    }
    const { valid, invalid } = readAddresses(typed);
    if (valid.length > mailMaxRecipients) return tooMany;
    if (valid.length === 0 && invalid.length === 0) invalid.push(typed);

    const isAllowed = (address: string): boolean =>
      mailDomains.length === 0 || isWithinDomains(address.slice(address.indexOf('@') + 1), mailDomains);
    const elsewhere = valid.filter((address) => !isAllowed(address));
    const reasons = [
      invalid.length === 1 && `${quoteSome(invalid)} is not a valid address`,
      invalid.length > 1 && `${quoteSome(invalid)} are not valid addresses`,
      elsewhere.length > 0 && `mail goes only to ${mailDomains.join(', ')}, so not to ${quoteSome(elsewhere)}`,
    ];
    return { recipients: valid.filter(isAllowed), reasons: reasons.filter(Boolean).join('; ') };
  }
}
