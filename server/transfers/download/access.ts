import { Refusal } from '../../../shared/errors.js';
import { giveBack, take, type Allowance } from '../../db/counters.js';
import type { Database, Queries } from '../../db/database.js';
import type { TransferRow } from '../../db/tables.js';
import { newToken } from '../../support/ids.js';
import { HOUR, MINUTE } from '../../support/time.js';
import type { Events } from '../events.js';
import { isUsedUp, type EndReason } from '../manage/transfer-removal.js';
import { verifyPassword, type Passwords } from '../passwords.js';

export const TICKET_LIFE_MS = 12 * HOUR;
const TOKEN = /^[\w-]{1,64}$/;

const ENDINGS: Record<EndReason, string> = {
  expired: 'This link has expired. Ask the sender for a new one.',
  deleted: 'These files were deleted. Ask the sender for a new link.',
  used_up: 'This link has been used as often as it may be. Ask the sender for a new one.',
};

/** Whoever follows a link. */
export interface Reader {
  address: string;
  inside: boolean;
}

function ended(reason: EndReason): Refusal {
  return new Refusal('link_ended', ENDINGS[reason]);
}

/** Such a link gives its bytes through tickets alone. */
export function needsTicket({ passwordHash, maxDownloads }: TransferRow): boolean {
  return passwordHash !== null || maxDownloads !== null;
}

function checkNetwork(transfer: TransferRow, { inside }: Reader): void {
  if (!transfer.insideOnly || inside) return;
  throw new Refusal('inside_only', "These files can be downloaded only from inside the organisation's network.");
}

/** The limit for one address stops a guesser without locking the recipient out; the other stops many addresses. */
function passwordTries({ id }: TransferRow, { address }: Reader): Allowance[] {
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
    throw new Refusal('rate_limited', detail, { retryAfter, limit: allowance.limit });
  }
}

/** Who may get at a transfer through its links. */
export class Access {
  constructor(
    private readonly db: Database,
    private readonly passwords: Passwords,
    private readonly events: Events,
  ) {}

  /** The transfer behind a download link or its page. A password or a download limit is still to be dealt with. */
  async byToken(token: string, reader: Reader): Promise<TransferRow> {
    const transfer = await this.find('token', token);
    if (isUsedUp(transfer)) throw ended('used_up');
    if (transfer.expiresAt <= Date.now()) throw ended('expired');
    checkNetwork(transfer, reader);
    if (transfer.private) throw new Refusal('private_transfer', 'Only their owner can download these files.');
    return transfer;
  }

  byDeleteToken(token: string): Promise<TransferRow> {
    return this.find('deleteToken', token);
  }

  async byTicket(ticket: string, reader: Reader): Promise<TransferRow> {
    const now = Date.now();
    const transfer = await this.db.read
      .selectFrom('tickets')
      .innerJoin('transfers', 'transfers.id', 'tickets.transferId')
      .selectAll('transfers')
      .where('tickets.token', '=', TOKEN.test(ticket) ? ticket : '')
      .where('tickets.expiresAt', '>', now)
      .where('transfers.expiresAt', '>', now)
      .executeTakeFirst();
    if (!transfer) throw new Refusal('link_ended', 'This download has expired. Open the original link again.');
    checkNetwork(transfer, reader);
    return transfer;
  }

  async checkPassword(transfer: TransferRow, password: string | undefined, reader: Reader): Promise<void> {
    if (transfer.passwordHash === null) return;
    if (!password) throw new Refusal('password_required', 'Enter the password that the sender gave you.');
    const [hash, allowances] = [transfer.passwordHash, passwordTries(transfer, reader)];
    // A try counts as wrong until it is judged, so that tries on several nodes cannot pass the limit together. It is
    // counted only when its turn comes, or right passwords that wait would use the limit up.
    await this.passwords.recipients.run(reader.address, async () => {
      await this.db.write((trx) => countTry(trx, allowances));
      if (!(await verifyPassword(password, hash))) throw new Refusal('password_required', 'That password is wrong.');
      await this.db.write(async (trx) => {
        for (const { key } of allowances) await giveBack(trx, key);
      });
    });
  }

  /** Uses up one download, and gives a ticket with which it can be resumed. */
  spend({ id, owner }: TransferRow): Promise<string> {
    return this.db.write(async (trx) => {
      const transfer = await trx.selectFrom('transfers').selectAll().where('id', '=', id).executeTakeFirst();
      if (!transfer || isUsedUp(transfer)) throw ended(transfer ? 'used_up' : 'deleted');
      const downloads = transfer.downloads + 1;
      // After the last download, the files are kept only for its ticket.
      const expiresAt = Math.min(
        transfer.expiresAt,
        downloads === transfer.maxDownloads ? Date.now() + TICKET_LIFE_MS : Infinity,
      );
      await trx.updateTable('transfers').set({ downloads, expiresAt }).where('id', '=', id).execute();
      await this.events.announce(trx, 'transfer.downloaded', { ...transfer, downloads, expiresAt });
      return this.issueTicket(trx, id);
    }, owner);
  }

  async issueTicket(trx: Queries, transferId: string): Promise<string> {
    const token = newToken();
    await trx
      .insertInto('tickets')
      .values({ token, transferId, expiresAt: Date.now() + TICKET_LIFE_MS })
      .execute();
    return token;
  }

  private async find(column: 'token' | 'deleteToken', given: string): Promise<TransferRow> {
    const token = TOKEN.test(given) ? given : '';
    const transfer = await this.db.read
      .selectFrom('transfers')
      .selectAll()
      .where(column, '=', token)
      .executeTakeFirst();
    if (transfer) return transfer;
    const tombstone = await this.db.read
      .selectFrom('ended_links')
      .selectAll()
      .where(column, '=', token)
      .executeTakeFirst();
    if (tombstone && tombstone.forgetAt > Date.now()) throw ended(tombstone.reason);
    throw new Refusal('transfer_not_found', 'This link is unknown. Check that all of it was copied.');
  }
}
