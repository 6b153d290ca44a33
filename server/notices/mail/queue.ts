import { Refusal } from '../../../shared/errors.js';
import { readAddresses } from '../../../shared/mail-addresses.js';
import type { MailReport } from '../../../shared/wire.js';
import { take } from '../../db/counters.js';
import type { Queries } from '../../db/database.js';
import type { MailRow, TransferRow } from '../../db/tables.js';
import type { Sender } from '../../limits/sender.js';
import type { Settings } from '../../settings/declarations.js';
import { quote } from '../../support/quote.js';
import { mayMailTo, type Mail, type MailRequest } from '../../transfers/mail.js';
import type { Outbox } from '../outbox.js';
import { dropMails, hourlyAllowance, queueMail } from './mail-log.js';
import { fillSubject } from './subject.js';

const MAX_TYPED_LENGTH = 10_000;
const MAX_QUOTED = 3;

interface Recipients {
  recipients: string[];
  /** Why others were left out. Empty if none was. */
  reasons: string;
}

function quoteSome(texts: readonly string[]): string {
  const more = texts.length > MAX_QUOTED ? ` and ${texts.length - MAX_QUOTED} more` : '';
  return texts.slice(0, MAX_QUOTED).map(quote).join(', ') + more;
}

export function mailToRefusal(reason: string): Refusal {
  return new Refusal('invalid_option', `"mailTo" cannot take effect: ${reason}.`);
}

export function noneQueued(reason: string): MailReport {
  return { queued: [], problem: `No mail was sent: ${reason}.` };
}

/** Decides who gets a transfer's link, and queues their mails. */
export class MailQueue implements Mail {
  readonly available = true;

  constructor(
    private readonly settings: Settings,
    private readonly outbox: Outbox,
    readonly warnIfUnusable: () => Promise<void>,
  ) {}

  check(request: MailRequest): void {
    this.recipientsOf(request);
  }

  async enqueue(trx: Queries, request: MailRequest, about: { sender: Sender; row: TransferRow }): Promise<MailReport> {
    const { sender, row } = about;
    const { recipients, reasons } = this.recipientsOf(request);
    if (row.private) return noneQueued('a private transfer has no link that others can use');
    if (recipients.length === 0) return noneQueued(reasons);

    const earlier = await trx
      .selectFrom('mails')
      .selectAll()
      .where('transferId', '=', row.id)
      .where('kind', '=', 'link')
      .execute();
    const replaced = this.replacedBy(recipients, earlier);

    const allowance = hourlyAllowance(this.settings, sender);
    const retryAfter = await take(trx, allowance, recipients.length);
    if (retryAfter > 0) {
      const { limit } = allowance;
      const reason = `one sender may send at most ${limit} mails in an hour`;
      if (!request.strict) return noneQueued(reason);
      throw new Refusal('rate_limited', mailToRefusal(reason).message, { limit, retryAfter });
    }

    await dropMails(trx, this.outbox, replaced);
    const subject = fillSubject(request.subject, row) ?? earlier[0]?.subject ?? undefined;
    for (const to of recipients) await queueMail(trx, this.outbox, { transferId: row.id, kind: 'link', to, subject });
    return { queued: recipients, ...(reasons && { problem: `Not every mail was sent: ${reasons}.` }) };
  }

  /**
   * The ids of the earlier mails that make way: those to the same people and, if the link would otherwise have too many
   * recipients, those that were rejected. So a mistyped address can always be corrected.
   */
  private replacedBy(recipients: readonly string[], earlier: readonly MailRow[]): string[] {
    const again = new Set(recipients.map((address) => address.toLowerCase()));
    const others = earlier.filter(({ recipient }) => !again.has(recipient.toLowerCase()));
    const room = this.settings.mailMaxRecipients - recipients.length;
    const kept = others.length > room ? others.filter(({ state }) => state !== 'rejected') : others;
    if (kept.length > room) throw mailToRefusal(this.tooManyReason);
    return earlier.filter((mail) => !kept.includes(mail)).map(({ id }) => id);
  }

  private get tooManyReason(): string {
    return `a link goes to at most ${this.settings.mailMaxRecipients} addresses`;
  }

  private recipientsOf({ to, strict }: MailRequest): Recipients {
    const choice = this.choose(to.join('\n'));
    if (strict && choice.reasons) throw mailToRefusal(choice.reasons);
    return choice;
  }

  private choose(typed: string): Recipients {
    const { mailDomains, mailMaxRecipients } = this.settings;
    if (typed.length > MAX_TYPED_LENGTH) {
      return { recipients: [], reasons: `the addresses are longer than ${MAX_TYPED_LENGTH} characters` };
    }
    const { valid, invalid } = readAddresses(typed);
    if (valid.length > mailMaxRecipients) return { recipients: [], reasons: this.tooManyReason };
    if (valid.length === 0 && invalid.length === 0) invalid.push(typed);

    const isAllowed = (address: string): boolean => mayMailTo(this.settings, address);
    const elsewhere = valid.filter((address) => !isAllowed(address));
    const reasons = [
      invalid.length === 1 && `${quoteSome(invalid)} is not a valid address`,
      invalid.length > 1 && `${quoteSome(invalid)} are not valid addresses`,
      elsewhere.length > 0 && `mail goes only to ${mailDomains.join(', ')}, so not to ${quoteSome(elsewhere)}`,
    ];
    return { recipients: valid.filter(isAllowed), reasons: reasons.filter(Boolean).join('; ') };
  }
}
