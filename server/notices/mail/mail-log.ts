// Puts mails in the outbox, and keeps a row for each that tells the transfer's owner what became of it.
import type { Allowance } from '../../db/counters.js';
import type { Queries } from '../../db/database.js';
import type { MailRow } from '../../db/tables.js';
import type { Payer } from '../../limits/sender.js';
import type { Settings } from '../../settings/declarations.js';
import { newId } from '../../support/ids.js';
import { HOUR } from '../../support/time.js';
import { Undeliverable, type Outbox, type Outcome } from '../outbox.js';

export const MAIL_NOTICE = 'mail';
const MAX_REPLY_LENGTH = 300;
const MAIL_TABLES = ['mails', 'invitations'] as const;

type MailTable = (typeof MAIL_TABLES)[number];

/** One mail to one person: each is retried on its own, and nobody learns who else got the link. */
export interface MailNotice {
  transferId: string;
  to: string;
  /** The sender's own subject, if they gave one. */
  subject?: string;
  /** Absent in mails that were queued in format 1, all of which are links. */
  kind?: MailRow['kind'];
}

/** One mail with the link of a file request. */
export interface InvitationNotice {
  requestId: string;
  to: string;
}

/** The mail server will never take this mail. The message is its reply, which the sender may be shown. */
export class MailRejected extends Undeliverable {
  constructor(
    readonly about: 'recipient' | 'message',
    reply: string,
  ) {
    super(reply);
  }
}

/** Anonymous senders are counted by their IP address, since they can make up any number of owners. */
export function hourlyAllowance({ mailMaxPerHour }: Settings, { owner, address }: Payer): Allowance {
  return { key: `mail ${address ?? owner}`, limit: mailMaxPerHour, windowMs: HOUR };
}

async function insert(trx: Queries, id: string, notice: MailNotice, state: MailRow['state']): Promise<void> {
  const { transferId, to, subject = null, kind = 'link' } = notice;
  const now = Date.now();
  await trx
    .insertInto('mails')
    .values({ id, transferId, kind, recipient: to, subject, state, reply: null, createdAt: now, updatedAt: now })
    .execute();
}

export async function queueMail(trx: Queries, outbox: Outbox, notice: MailNotice): Promise<void> {
  await insert(trx, await outbox.add(trx, MAIL_NOTICE, notice), notice, 'waiting');
}

export async function queueInvitation(trx: Queries, outbox: Outbox, notice: InvitationNotice): Promise<void> {
  const [id, now] = [await outbox.add(trx, MAIL_NOTICE, notice), Date.now()];
  const { requestId, to: recipient } = notice;
  await trx
    .insertInto('invitations')
    .values({ id, requestId, recipient, state: 'waiting', reply: null, createdAt: now, updatedAt: now })
    .execute();
}

/** Records a mail that a limit keeps from being sent. */
export function skipMail(trx: Queries, notice: MailNotice): Promise<void> {
  return insert(trx, newId(), notice, 'skipped');
}

/** Forgets mails, and takes back those that still wait. */
export async function dropMails(
  trx: Queries,
  outbox: Outbox,
  ids: string[],
  table: MailTable = 'mails',
): Promise<void> {
  if (ids.length === 0) return;
  await outbox.withdraw(trx, ids);
  await trx.deleteFrom(table).where('id', 'in', ids).execute();
}

function stateAfter(outcome: Outcome): Pick<MailRow, 'state' | 'reply'> {
  if (outcome.delivered) return { state: 'sent', reply: null };
  const { error, givingUp } = outcome;
  // Any other error is about the operator's set-up, which is not for senders to see.
  if (error instanceof MailRejected) return { state: 'rejected', reply: error.message.slice(0, MAX_REPLY_LENGTH) };
  return { state: givingUp ? 'failed' : 'delayed', reply: null };
}

export async function recordOutcome(trx: Queries, id: string, outcome: Outcome): Promise<void> {
  const change = { ...stateAfter(outcome), updatedAt: Date.now() };
  for (const table of MAIL_TABLES) await trx.updateTable(table).set(change).where('id', '=', id).execute();
}
