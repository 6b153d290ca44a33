import { Refusal } from '../../shared/errors.js';
import type { MailStatus } from '../../shared/wire-lists.js';
import type { FileRequestChange, Invitation, NewFileRequest } from '../../shared/wire-requests.js';
import type { Database, Queries } from '../db/database.js';
import { newestFirst, type PageRequest, type RowPage } from '../db/paging.js';
import type { RequestRow } from '../db/tables.js';
import type { Admission } from '../limits/admission.js';
import type { Sender } from '../limits/sender.js';
import type { Settings } from '../settings/declarations.js';
import { newId, newToken } from '../support/ids.js';
import { requestSizeOf } from '../transfers/create/record-size.js';
import { cannotRelay, checkMayEncrypt } from '../transfers/encryption.js';
import { obstacleToNotices, type Mail } from '../transfers/mail.js';
import { statusesBy } from '../transfers/manage/mail-statuses.js';
import type { Passwords } from '../transfers/passwords.js';
import { ownerLimitsOf } from './limits.js';
import { checkOpen, forgetAtOf, requestNotFound } from './state.js';
import { checkConsistent, NO_TERMS, termsOf, type Terms } from './terms.js';

interface Parts {
  settings: Settings;
  db: Database;
  admission: Admission;
  passwords: Passwords;
  mail: Mail;
}

/** Runs under the owner's lock. What has arrived stays, and the sweep frees what guests had not finished. */
export async function dropRequest(trx: Queries, admission: Admission, id: string): Promise<void> {
  const row = await trx.deleteFrom('requests').where('id', '=', id).returningAll().executeTakeFirst();
  if (row) await admission.refund(trx, row, { recordBytes: row.recordBytes });
}

/** What owners can do with file requests. */
export class OwnRequests {
  constructor(private readonly parts: Parts) {}

  async create(sender: Sender, wanted: NewFileRequest): Promise<RequestRow> {
    const { settings, db, admission } = this.parts;
    this.checkSwitch();
    const { owner, address, limits } = sender;
    if (wanted.keyDigest !== undefined) checkMayEncrypt(settings, limits);
    const draft: RequestRow = {
      ...{ id: newId(), token: newToken(), owner, address, createdAt: Date.now(), title: wanted.title },
      ...{ closedAt: null, closedByAdmin: 0, forgetAt: null, uses: 0, receivedBytes: 0, recordBytes: 0, ...NO_TERMS },
      ownerLimits: ownerLimitsOf(settings, limits),
      ownerName: sender.profile?.name ?? null,
      keyDigest: wanted.keyDigest ?? null,
      notifyEmail: this.verifiedAddressOf(sender),
      ...(await this.termsOf(sender, wanted)),
    };
    checkConsistent(draft);
    const row = { ...draft, forgetAt: forgetAtOf(draft), recordBytes: requestSizeOf(draft) };
    await admission.checkDisk(row.recordBytes);
    await db.write(async (trx) => {
      await trx.insertInto('requests').values(row).execute();
      await admission.charge(trx, sender, { recordBytes: row.recordBytes });
    }, owner);
    return row;
  }

  async get(owner: string, id: string, queries = this.parts.db.read): Promise<RequestRow> {
    const row = await queries
      .selectFrom('requests')
      .selectAll()
      .where('id', '=', /^\w+$/.test(id) ? id : '')
      .where('owner', '=', owner)
      .executeTakeFirst();
    if (!row) throw requestNotFound();
    return row;
  }

  list(owner: string, page: PageRequest): Promise<RowPage<RequestRow>> {
    return newestFirst(this.parts.db.read.selectFrom('requests').selectAll().where('owner', '=', owner), page);
  }

  /** What became of these requests' invitations, by the id of each request that has any. */
  async mailsOf(requests: readonly RequestRow[]): Promise<Map<string, MailStatus[]>> {
    if (requests.length === 0) return new Map();
    const ids = requests.map(({ id }) => id);
    const rows = await this.parts.db.read.selectFrom('invitations').selectAll().where('requestId', 'in', ids).execute();
    return statusesBy(
      rows.map((row) => ({ ...row, kind: 'link' as const })),
      ({ requestId }) => requestId,
    );
  }

  async change(sender: Sender, id: string, change: FileRequestChange): Promise<RequestRow> {
    const { settings, db, admission } = this.parts;
    await this.get(sender.owner, id);
    const terms = { ...(await this.termsOf(sender, change)), ownerLimits: ownerLimitsOf(settings, sender.limits) };
    const closing = change.closed === undefined ? {} : { closedAt: change.closed ? Date.now() : null };
    return db.write(async (trx) => {
      const request = trx.updateTable('requests').where('id', '=', id);
      // Guests do not take the owner's lock. This statement locks the row, and gives their latest counts.
      const row = await request
        .set({ ...terms, ...closing })
        .returningAll()
        .executeTakeFirst();
      if (!row) throw requestNotFound();
      checkConsistent(row);
      const derived = { forgetAt: forgetAtOf(row), recordBytes: requestSizeOf(row) };
      await request.set(derived).execute();
      const account = { ...sender, address: row.address };
      await admission.charge(trx, account, { recordBytes: derived.recordBytes - row.recordBytes });
      return { ...row, ...derived };
    }, sender.owner);
  }

  /** Mails the request's link. */
  invite(sender: Sender, id: string, { mailTo }: Invitation): Promise<RequestRow> {
    return this.parts.db.write(async (trx) => {
      const request = await this.get(sender.owner, id, trx);
      this.checkSwitch();
      checkOpen(request);
      if (request.keyDigest !== null) throw cannotRelay('mailTo');
      await this.parts.mail.invite(trx, [mailTo].flat(), { sender, request });
      return request;
    }, sender.owner);
  }

  delete(owner: string, id: string): Promise<void> {
    const { db, admission } = this.parts;
    return db.write(async (trx) => dropRequest(trx, admission, (await this.get(owner, id, trx)).id), owner);
  }

  private checkSwitch(): void {
    if (this.parts.settings.requests) return;
    throw new Refusal('forbidden', 'File requests are switched off. SOFTDROP_REQUESTS turns them on.');
  }

  /** A signed-in owner is told of answers unless they say otherwise. */
  private verifiedAddressOf({ profile }: Sender): string | null {
    const address = profile?.email ?? null;
    return obstacleToNotices(this.parts.settings, address) ? null : address;
  }

  private async termsOf(sender: Sender, change: FileRequestChange): Promise<Terms> {
    const { password } = change;
    const terms = termsOf(this.parts.settings, sender, change);
    if (password === undefined) return terms;
    return { ...terms, passwordHash: password && (await this.parts.passwords.hash(sender, password)) };
  }
}
