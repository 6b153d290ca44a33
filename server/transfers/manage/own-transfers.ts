import { Refusal } from '../../../shared/errors.js';
import type { MailOrder, TransferChange } from '../../../shared/wire-lists.js';
import type { Database, Queries } from '../../db/database.js';
import type { TransferRow } from '../../db/tables.js';
import { baseName } from '../../files/paths.js';
import { checkFileType, type Sender } from '../../limits/sender.js';
import type { Settings } from '../../settings/declarations.js';
import { expiryAfter } from '../create/new-row.js';
import { checkKeepDays, checkProtected, checkUnshared } from '../create/plan.js';
import { TICKET_LIFE_MS, type Tickets } from '../download/tickets.js';
import type { Contents } from '../download/contents.js';
import { cannotRelay } from '../encryption.js';
import { fileLabel, relabelled, zipLabel } from '../labels.js';
import type { Mail } from '../mail.js';
import type { Passwords } from '../passwords.js';
import type { TransferHooks } from '../transfer-hooks.js';
import type { OwnFile } from '../view.js';
import { changeProtection } from './protection.js';
import { isUsedUp } from './transfer-removal.js';

interface Parts {
  settings: Settings;
  db: Database;
  tickets: Tickets;
  contents: Contents;
  passwords: Passwords;
  transferHooks: TransferHooks;
  mail: Mail;
}

function transferNotFound(): Refusal {
  return new Refusal('transfer_not_found', 'This transfer is unknown, has ended, or belongs to someone else.', {
    reason: 'gone',
  });
}

function checkNotUsedUp(row: TransferRow, verb: string, reason = 'cannot_change'): void {
  if (!isUsedUp(row)) return;
  throw new Refusal('link_ended', `This link has been used as often as it may be, so it cannot be ${verb}.`, {
    reason,
  });
}

/** Whether the link lasts longer than before, allows more downloads, or has lost its password. */
function isWidened(before: TransferRow, after: TransferRow): boolean {
  return (
    after.expiresAt > before.expiresAt ||
    (after.maxDownloads ?? Infinity) > (before.maxDownloads ?? Infinity) ||
    (after.passwordHash === null && before.passwordHash !== null)
  );
}

/** What owners can do with their transfers once these are made. */
export class OwnTransfers {
  constructor(private readonly parts: Parts) {}

  async get(owner: string, id: string, queries = this.parts.db.read): Promise<TransferRow> {
    const row = await queries
      .selectFrom('transfers')
      .selectAll()
      .where('id', '=', /^\w+$/.test(id) ? id : '')
      .where('owner', '=', owner)
      .where('claimKey', 'is', null)
      .where('expiresAt', '>', Date.now())
      .executeTakeFirst();
    if (!row) throw transferNotFound();
    return row;
  }

  /** The first `count` files of each transfer, by its id. */
  async filesOf(rows: readonly TransferRow[], count: number): Promise<Map<string, OwnFile[]>> {
    const files = new Map(rows.map(({ id }): [string, OwnFile[]] => [id, []]));
    if (files.size === 0) return files;
    const entries = await this.parts.db.read
      .selectFrom('entries')
      .innerJoin('files', 'files.id', 'entries.fileId')
      .select(['transferId', 'path', 'originalPath', 'size', 'md5'])
      .where('transferId', 'in', [...files.keys()])
      .where('position', '<', count)
      .orderBy('transferId')
      .orderBy('position')
      .execute();
    for (const { transferId, ...file } of entries) files.get(transferId)?.push(file);
    return files;
  }

  /** The titles of the requests that these transfers answer, by each request's id. A deleted request has none. */
  async requestTitlesOf(rows: readonly TransferRow[]): Promise<Map<string | null, string>> {
    const ids = rows.flatMap(({ requestId }) => requestId ?? []);
    if (ids.length === 0) return new Map();
    const requests = await this.parts.db.read
      .selectFrom('requests')
      .select(['id', 'title'])
      .where('id', 'in', ids)
      .execute();
    return new Map(requests.map(({ id, title }) => [id, title]));
  }

  /** A ticket that needs no password and spends no download. */
  ticket(owner: string, id: string): Promise<{ token: string; expiresAt: number }> {
    return this.parts.db.write(async (trx) => {
      const row = await this.get(owner, id, trx);
      const expiresAt = Math.min(row.expiresAt, Date.now() + TICKET_LIFE_MS);
      return { token: await this.parts.tickets.issue(trx, id), expiresAt };
    }, owner);
  }

  /** The owner's lock keeps the sweeper and a last download from coming between the checks and the change. */
  async change(sender: Sender, id: string, change: TransferChange): Promise<TransferRow> {
    const { password, maxDownloads } = change;
    const keepDays = change.keepDays === null ? Infinity : change.keepDays;
    if (keepDays !== undefined) checkKeepDays(sender, keepDays);
    // Hooks and hashing are slow, and must not hold up a transaction.
    const before = await this.get(sender.owner, id);
    const label = change.label === undefined ? undefined : await this.approvedLabel(sender, before, change.label);
    const passwordHash = typeof password === 'string' ? await this.parts.passwords.hash(sender, password) : password;

    return this.parts.db.write(async (trx) => {
      const row = await this.get(sender.owner, id, trx);
      if (keepDays !== undefined) checkNotUsedUp(row, 'extended', 'cannot_extend');
      if (password !== undefined || maxDownloads !== undefined) checkNotUsedUp(row, 'changed');
      const changed = {
        label: label === undefined ? row.label : await this.rename(trx, row, label),
        expiresAt: keepDays === undefined ? row.expiresAt : expiryAfter(Date.now(), keepDays),
        ...(await changeProtection(trx, row, { passwordHash, maxDownloads })),
      };
      if (isWidened(row, { ...row, ...changed })) this.checkProtected({ ...row, ...changed });
      await trx.updateTable('transfers').set(changed).where('id', '=', id).execute();
      return { ...row, ...changed };
    }, sender.owner);
  }

  /** Mails the link again, or to someone new. */
  mailLink(sender: Sender, id: string, { mailTo, mailSubject }: MailOrder): Promise<TransferRow> {
    return this.parts.db.write(async (trx) => {
      const row = await this.get(sender.owner, id, trx);
      if (row.private) checkUnshared({ mailTo: true });
      if (row.encrypted) throw cannotRelay('mailTo');
      checkNotUsedUp(row, 'mailed');
      this.checkProtected(row);
      await this.parts.mail.enqueue(trx, { to: [mailTo].flat(), subject: mailSubject, strict: true }, { sender, row });
      return row;
    }, sender.owner);
  }

  /** A link from before `requirePassword` keeps working, but needs a password to be widened or mailed. */
  private checkProtected(row: TransferRow): void {
    checkProtected(this.parts.settings, { isPrivate: row.private === 1, hasPassword: row.passwordHash !== null });
  }

  /** A single file downloads under its label, which must therefore pass the rules for a file's name. */
  private async approvedLabel(sender: Sender, row: TransferRow, typed: string): Promise<string> {
    if (row.fileCount > 1) return zipLabel(typed);
    const label = fileLabel(typed, row.label);
    if (label === row.label) return label;
    checkFileType(sender.limits, label);
    const renamed = (await this.parts.contents.entriesOf(row)).map((entry) => {
      const folder = entry.path.slice(0, -baseName(entry.path).length);
      return { ...entry, path: folder + label, originalPath: null };
    });
    await this.parts.transferHooks.beforeRename(sender, renamed, await this.parts.contents.fieldsOf(row));
    return label;
  }

  private async rename(trx: Queries, row: TransferRow, label: string): Promise<string> {
    const { searchText } = await trx
      .selectFrom('manifests')
      .select('searchText')
      .where('transferId', '=', row.id)
      .executeTakeFirstOrThrow();
    await trx
      .updateTable('manifests')
      .set({ searchText: relabelled(searchText, label) })
      .where('transferId', '=', row.id)
      .execute();
    return label;
  }
}
