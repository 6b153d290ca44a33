import { Refusal } from '../../../shared/errors.js';
import type { TransferChange } from '../../../shared/wire-lists.js';
import type { Transfer } from '../../../shared/wire.js';
import type { Database, Queries } from '../../db/database.js';
import type { TransferRow } from '../../db/tables.js';
import { baseName } from '../../files/paths.js';
import { checkFileType, type Sender } from '../../limits/sender.js';
import { daysAfter } from '../../support/time.js';
import { checkKeepDays } from '../create/plan.js';
import { TICKET_LIFE_MS, type Tickets } from '../download/tickets.js';
import type { Contents } from '../download/contents.js';
import { fileLabel, relabelled, zipLabel } from '../labels.js';
import type { TransferHooks } from '../transfer-hooks.js';
import { isUsedUp } from './transfer-removal.js';

function transferNotFound(): Refusal {
  return new Refusal('transfer_not_found', 'This transfer is unknown, has ended, or belongs to someone else.');
}

/** What owners can do with their transfers once these are made. */
export class OwnTransfers {
  constructor(
    private readonly db: Database,
    private readonly tickets: Tickets,
    private readonly contents: Contents,
    private readonly transferHooks: TransferHooks,
  ) {}

  async get(owner: string, id: string, queries = this.db.read): Promise<TransferRow> {
    const row = await queries
      .selectFrom('transfers')
      .selectAll()
      .where('id', '=', /^\w+$/.test(id) ? id : '')
      .where('owner', '=', owner)
      .where('expiresAt', '>', Date.now())
      .executeTakeFirst();
    if (!row) throw transferNotFound();
    return row;
  }

  /** The first `count` files of each transfer, by its id. */
  async filesOf(rows: readonly TransferRow[], count: number): Promise<Map<string, Transfer['files']>> {
    const files = new Map(rows.map(({ id }): [string, Transfer['files']] => [id, []]));
    if (files.size === 0) return files;
    const entries = await this.db.read
      .selectFrom('entries')
      .innerJoin('files', 'files.id', 'entries.fileId')
      .select(['transferId', 'path', 'size', 'md5'])
      .where('transferId', 'in', [...files.keys()])
      .where('position', '<', count)
      .orderBy('transferId')
      .orderBy('position')
      .execute();
    for (const { transferId, ...file } of entries) files.get(transferId)?.push(file);
    return files;
  }

  /** A ticket that needs no password and spends no download. */
  ticket(owner: string, id: string): Promise<{ token: string; expiresAt: number }> {
    return this.db.write(async (trx) => {
      const row = await this.get(owner, id, trx);
      const expiresAt = Math.min(row.expiresAt, Date.now() + TICKET_LIFE_MS);
      return { token: await this.tickets.issue(trx, id), expiresAt };
    }, owner);
  }

  /** The owner's lock keeps the sweeper and a last download from coming between the check and the change. */
  async change(sender: Sender, id: string, { label: typed, keepDays }: TransferChange): Promise<TransferRow> {
    if (keepDays !== undefined) checkKeepDays(sender, keepDays);
    const label = typed === undefined ? undefined : await this.approvedLabel(sender, id, typed);
    return this.db.write(async (trx) => {
      const row = await this.get(sender.owner, id, trx);
      if (keepDays !== undefined && isUsedUp(row)) {
        throw new Refusal('link_ended', 'This link has been used as often as it may be, so it cannot be extended.');
      }
      const changed = {
        label: label === undefined ? row.label : await this.rename(trx, row, label),
        expiresAt: keepDays === undefined ? row.expiresAt : daysAfter(Date.now(), keepDays),
      };
      await trx.updateTable('transfers').set(changed).where('id', '=', id).execute();
      return { ...row, ...changed };
    }, sender.owner);
  }

  /** A single file downloads under its label, which must therefore pass the rules for a file's name. */
  private async approvedLabel(sender: Sender, id: string, typed: string): Promise<string> {
    const row = await this.get(sender.owner, id);
    if (row.fileCount > 1) return zipLabel(typed);
    const label = fileLabel(typed, row.label);
    if (label === row.label) return label;
    checkFileType(sender.limits, label);
    const renamed = (await this.contents.entriesOf(row)).map((entry) => {
      const folder = entry.path.slice(0, -baseName(entry.path).length);
      return { ...entry, path: folder + label };
    });
    await this.transferHooks.beforeRename(sender, renamed, await this.contents.fieldsOf(row));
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
