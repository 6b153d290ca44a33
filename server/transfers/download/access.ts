import { Refusal } from '../../../shared/errors.js';
import { giveBack, take, type Allowance } from '../../db/counters.js';
import type { Database, Queries } from '../../db/database.js';
import { preparedLookup, type Lookup } from '../../db/prepared.js';
import type { TicketRow, TransferRow } from '../../db/tables.js';
import { HOUR, MINUTE, SECOND } from '../../support/time.js';
import { isClaimed, transferClaimed } from '../claimed.js';
import { findEarlyLink, stillArriving } from '../early-links.js';
import { isUsedUp, type EndReason } from '../manage/transfer-removal.js';
import { verifyPassword, type Passwords } from '../passwords.js';

const TOKEN = /^[\w-]{1,64}$/;

const ENDINGS: Record<EndReason, string> = {
  expired: 'This link has expired. Ask the sender for a new one.',
  deleted: 'These files were deleted. Ask the sender for a new link.',
  delivered: 'These files were delivered to their destination, and are no longer kept here.',
  unfinished: 'The upload was cancelled, or never finished. Ask the sender for a new link.',
  used_up: 'This link has been used as often as it may be. Ask the sender for a new one.',
};

/** The network address of whoever follows a link, and whether it is in `INSIDE_NETWORKS`. */
export interface Reader {
  address: string;
  inside: boolean;
}

/** A transfer, or a file request. */
type Protected = Pick<TransferRow, 'id' | 'passwordHash'>;

export function linkEnded(reason: EndReason): Refusal {
  return new Refusal('link_ended', ENDINGS[reason], { reason });
}

export function linkUnknown(): Refusal {
  return new Refusal('transfer_not_found', 'This link is unknown. Check that all of it was copied.');
}

export function downloadExpired(): Refusal {
  const detail = 'This download has expired. Open the original link again.';
  return new Refusal('link_ended', detail, { reason: 'ticket_expired' });
}

export function passwordNeeded(): Refusal {
  const example = 'curl -fOJ -u ":PASSWORD" URL';
  return new Refusal('password_required', `This link has a password. Send it by HTTP Basic, as in: ${example}`);
}

/** Whether the link has a password or a limit, so that each download needs a ticket. */
export function needsTicket({ passwordHash, maxDownloads }: TransferRow): boolean {
  return passwordHash !== null || maxDownloads !== null;
}

/** A cache would give the files to anyone, so a link with any restriction gets 0. No copy outlasts the link's expiry. */
export function cacheSecondsOf(transfer: TransferRow): number {
  if (needsTicket(transfer) || transfer.private || transfer.insideOnly || transfer.encrypted) return 0;
  return Math.min(transfer.cacheSeconds, Math.floor((transfer.expiresAt - Date.now()) / SECOND));
}

export function checkNetwork(transfer: TransferRow, { inside }: Reader): void {
  if (!transfer.insideOnly || inside) return;
  throw new Refusal('inside_only', "These files can be downloaded only from inside the organisation's network.");
}

/** The first limit stops one guesser without locking the recipient out. The second stops guessing from many addresses. */
function passwordTries({ id }: Protected, { address }: Reader): Allowance[] {
  return [
    { key: `password ${id} ${address}`, limit: 10, windowMs: 15 * MINUTE },
    { key: `password ${id}`, limit: 100, windowMs: HOUR },
  ];
}

async function countTry(trx: Queries, allowances: readonly Allowance[]): Promise<void> {
  for (const allowance of allowances) {
    const retryAfter = await take(trx, allowance);
    if (retryAfter === 0) continue;
    const detail = `There were too many wrong passwords. Try again in ${Math.ceil(retryAfter / 60)} minutes.`;
    throw new Refusal('rate_limited', detail, { retryAfter, limit: allowance.limit, reason: 'passwords' });
  }
}

/** Who may get at a transfer through its links. */
export class Access {
  private readonly transferBy: Record<'token' | 'deleteToken', Lookup<TransferRow>>;

  constructor(
    private readonly db: Database,
    private readonly passwords: Passwords,
  ) {
    const by = (column: 'token' | 'deleteToken'): Lookup<TransferRow> =>
      preparedLookup(db.read, db.read.selectFrom('transfers').selectAll().where(column, '=', ''));
    this.transferBy = { token: by('token'), deleteToken: by('deleteToken') };
  }

  /** The transfer behind a download link or its page. The caller still has to enforce its password and its limit. */
  async byToken(token: string, reader: Reader): Promise<TransferRow> {
    const transfer = await this.find('token', token);
    if (transfer.expiresAt <= Date.now()) throw linkEnded(isUsedUp(transfer) ? 'used_up' : 'expired');
    checkNetwork(transfer, reader);
    if (transfer.private && isClaimed(transfer)) throw transferClaimed();
    if (transfer.private) throw new Refusal('private_transfer', 'Only their owner can download these files.');
    return transfer;
  }

  async byDeleteToken(token: string): Promise<TransferRow> {
    const transfer = await this.find('deleteToken', token);
    if (isClaimed(transfer)) throw transferClaimed();
    return transfer;
  }

  async byTicket(token: string, reader: Reader): Promise<{ transfer: TransferRow; ticket: TicketRow }> {
    const now = Date.now();
    const ticket = await this.db.read
      .selectFrom('tickets')
      .selectAll()
      .where('token', '=', TOKEN.test(token) ? token : '')
      .where('purpose', '=', 'download')
      .where('expiresAt', '>', now)
      .executeTakeFirst();
    const transfer =
      ticket &&
      (await this.db.read
        .selectFrom('transfers')
        .selectAll()
        .where('id', '=', ticket.transferId)
        .where('expiresAt', '>', now)
        .executeTakeFirst());
    if (!transfer) throw downloadExpired();
    if (isClaimed(transfer)) throw transferClaimed();
    checkNetwork(transfer, reader);
    return { transfer, ticket };
  }

  async checkPassword(link: Protected, password: string | undefined, reader: Reader): Promise<void> {
    if (link.passwordHash === null) return;
    if (!password) throw passwordNeeded();
    const [hash, allowances] = [link.passwordHash, passwordTries(link, reader)];
    // A try counts as wrong until it is judged, so that tries on several nodes cannot pass the limit together. It is
    // counted only when its turn comes, or right passwords that wait would use the limit up.
    await this.passwords.recipients.run(reader.address, async () => {
      await this.db.write((trx) => countTry(trx, allowances));
      if (!(await verifyPassword(password, hash)))
        throw new Refusal('password_required', 'That password is wrong.', { reason: 'wrong' });
      await this.db.write(async (trx) => {
        for (const { key } of allowances) await giveBack(trx, key);
      });
    });
  }

  private async find(column: 'token' | 'deleteToken', given: string): Promise<TransferRow> {
    const token = TOKEN.test(given) ? given : '';
    const transfer = await this.transferBy[column](token);
    if (transfer) return transfer;
    const early = column === 'token' && (await findEarlyLink(this.db.read, token));
    if (early) throw early.expiresAt > Date.now() ? stillArriving(early) : linkEnded('unfinished');
    // A transfer may have taken the early link between the two reads.
    const justMade = await this.transferBy[column](token);
    if (justMade) return justMade;
    const tombstone = await this.db.read
      .selectFrom('ended_links')
      .selectAll()
      .where(column, '=', token)
      .executeTakeFirst();
    if (tombstone && tombstone.forgetAt > Date.now()) throw linkEnded(tombstone.reason);
    throw linkUnknown();
  }
}
