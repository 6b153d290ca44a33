import { Refusal, type ErrorCode } from '../../../shared/errors.js';
import { readAddresses } from '../../../shared/mail-addresses.js';
import type { MailReport } from '../../../shared/wire.js';
import { take } from '../../db/counters.js';
import type { Queries } from '../../db/database.js';
import type { MailRow, RequestRow, TransferRow } from '../../db/tables.js';
import type { Sender } from '../../limits/sender.js';
import type { Settings } from '../../settings/declarations.js';
import {
  mayMailTo,
  obstacleOfDomains,
  quoteSome,
  type Mail,
  type MailRequest,
  type Obstacle,
} from '../../transfers/mail.js';
import type { Outbox } from '../outbox.js';
import { dropMails, hourlyAllowance, queueInvitation, queueMail } from './mail-log.js';
import { fillSubject } from './subject.js';

const MAX_TYPED_LENGTH = 10_000;
const MAX_SHOWN_LENGTH = 100;

interface Recipients {
  recipients: string[];
  /** Why others were left out, if any were. */
  obstacle: Obstacle | undefined;
}

export function mailToRefusal({ why, extras }: Obstacle, code: ErrorCode = 'invalid_option'): Refusal {
  return new Refusal(code, `"mailTo" cannot take effect: ${why}.`, { option: 'mailTo', ...extras });
}

export function noneQueued({ why, extras }: Obstacle): MailReport {
  return { queued: [], problem: `No mail was sent: ${why}.`, cause: extras };
}

function obstacleOfTyping(invalid: readonly string[]): Obstacle | undefined {
  if (invalid.length === 0) return undefined;
  const why = `${quoteSome(invalid)} ${invalid.length === 1 ? 'is not a valid address' : 'are not valid addresses'}`;
  return { why, extras: { reason: 'address', value: invalid[0]?.slice(0, MAX_SHOWN_LENGTH) } };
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
    const { recipients, obstacle } = this.recipientsOf(request);
    if (row.private) return noneQueued({ why: 'a private transfer has no link that others can use' });
    if (obstacle && recipients.length === 0) return noneQueued(obstacle);

    const earlier = await trx
      .selectFrom('mails')
      .selectAll()
      .where('transferId', '=', row.id)
      .where('kind', '=', 'link')
      .execute();
    const replaced = this.replacedBy(recipients, earlier);

    const overLimit = await this.count(trx, sender, recipients);
    if (overLimit && request.strict) throw mailToRefusal(overLimit, 'rate_limited');
    if (overLimit) return noneQueued(overLimit);

    await dropMails(trx, this.outbox, replaced);
    const subject = fillSubject(request.subject, row) ?? earlier[0]?.subject ?? undefined;
    for (const to of recipients) await queueMail(trx, this.outbox, { transferId: row.id, kind: 'link', to, subject });
    return {
      queued: recipients,
      ...(obstacle && { problem: `Not every mail was sent: ${obstacle.why}.`, cause: obstacle.extras }),
    };
  }

  async invite(trx: Queries, to: string[], about: { sender: Sender; request: RequestRow }): Promise<void> {
    const requestId = about.request.id;
    const { recipients } = this.recipientsOf({ to, subject: undefined, strict: true });
    const earlier = await trx.selectFrom('invitations').selectAll().where('requestId', '=', requestId).execute();
    const replaced = this.replacedBy(recipients, earlier);
    const overLimit = await this.count(trx, about.sender, recipients);
    if (overLimit) throw mailToRefusal(overLimit, 'rate_limited');
    await dropMails(trx, this.outbox, replaced, 'invitations');
    for (const address of recipients) await queueInvitation(trx, this.outbox, { requestId, to: address });
  }

  /** Counts the mails against the sender's hourly limit, unless they would pass it. */
  private async count(trx: Queries, sender: Sender, recipients: readonly string[]): Promise<Obstacle | undefined> {
    const allowance = hourlyAllowance(this.settings, sender);
    const [{ limit }, retryAfter] = [allowance, await take(trx, allowance, recipients.length)];
    if (retryAfter === 0) return undefined;
    const why = `one sender may send at most ${limit} mails in an hour`;
    return { why, extras: { reason: 'mails', limit, retryAfter } };
  }

  /**
   * The ids of the earlier mails that make way: those to the same people and, if the link would otherwise have too many
   * recipients, those that were rejected. So a mistyped address can always be corrected.
   */
  private replacedBy(
    recipients: readonly string[],
    earlier: readonly Pick<MailRow, 'id' | 'recipient' | 'state'>[],
  ): string[] {
    const again = new Set(recipients.map((address) => address.toLowerCase()));
    const others = earlier.filter(({ recipient }) => !again.has(recipient.toLowerCase()));
    const room = this.settings.mailMaxRecipients - recipients.length;
    const kept = others.length > room ? others.filter(({ state }) => state !== 'rejected') : others;
    if (kept.length > room) throw mailToRefusal(this.tooMany);
    return earlier.filter((mail) => !kept.includes(mail)).map(({ id }) => id);
  }

  private get tooMany(): Obstacle {
    const limit = this.settings.mailMaxRecipients;
    return { why: `a link goes to at most ${limit} addresses`, extras: { reason: 'recipients', limit } };
  }

  private recipientsOf({ to, strict }: MailRequest): Recipients {
    const choice = this.choose(to.join('\n'));
    if (strict && choice.obstacle) throw mailToRefusal(choice.obstacle);
    return choice;
  }

  private choose(typed: string): Recipients {
    if (typed.length > MAX_TYPED_LENGTH) {
      const why = `the addresses are longer than ${MAX_TYPED_LENGTH} characters`;
      return { recipients: [], obstacle: { why, extras: { reason: 'too_long', limit: MAX_TYPED_LENGTH } } };
    }
    const { valid, invalid } = readAddresses(typed);
    if (valid.length > this.settings.mailMaxRecipients) return { recipients: [], obstacle: this.tooMany };
    if (valid.length === 0 && invalid.length === 0) invalid.push(typed);

    const obstacles = [obstacleOfTyping(invalid), obstacleOfDomains(this.settings, valid)].filter((found) => !!found);
    return {
      recipients: valid.filter((address) => mayMailTo(this.settings, address)),
      obstacle: obstacles[0] && { ...obstacles[0], why: obstacles.map(({ why }) => why).join('; ') },
    };
  }
}
