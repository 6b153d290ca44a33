// What an operator sees of file requests, and can do with them. None of it holds a request's link.
import type { AdminRequest, AllRequests } from '../../shared/wire-requests.js';
import type { Database } from '../db/database.js';
import { cursorOf, newestFirst, pageOf, type PageRequest, type RowPage } from '../db/paging.js';
import type { RequestRow } from '../db/tables.js';
import { forgetAtOf, requestNotFound, stateOf } from '../requests/state.js';
import { isoTime } from '../support/time.js';
import { searchable, searchWordsOf } from '../transfers/labels.js';
import { requestTokenIn } from '../transfers/manage/search-terms.js';
import { describeOwners, ownerName } from './owners.js';

/** How many requests one search reads. SQL could not ignore case and accents as the other searches do. */
const SEARCH_WINDOW = 1000;

export interface RequestSearch {
  /** Words of the title or of the owner's name, or else the request's link or id. */
  text: string;
  /** As the admin API names owners. */
  owner: string | undefined;
}

function viewOf(row: RequestRow, describe: Awaited<ReturnType<typeof describeOwners>>): AdminRequest {
  const { id, title, uses, receivedBytes } = row;
  return {
    ...{ id, title, uses, receivedBytes, state: stateOf(row), ...describe(row.owner) },
    closedByAdmin: row.closedByAdmin === 1 || undefined,
    createdAt: isoTime(row.createdAt),
    expiresAt: row.expiresAt === null ? undefined : isoTime(row.expiresAt),
    maxUses: row.maxUses ?? undefined,
  };
}

export class RequestReports {
  constructor(private readonly db: Database) {}

  /** Newest first. A search may give an empty page that has a `next`. */
  async list(search: RequestSearch, page: PageRequest): Promise<AllRequests> {
    const { rows, next } = await this.find(search, page);
    const describe = await describeOwners(this.db.read, rows);
    return { requests: rows.map((row) => viewOf(row, describe)), next };
  }

  /** Its owner cannot open it again. Opening it here undoes only an operator's closing, never the owner's. */
  async setClosed(id: string, closed: boolean): Promise<AdminRequest> {
    const found = await this.byKey('id', id);
    if (!found) throw requestNotFound();
    const changed = await this.db.write(async (trx) => {
      const request = trx.updateTable('requests').where('id', '=', id);
      const row = await request
        .set({ closedByAdmin: Number(closed) })
        .returningAll()
        .executeTakeFirst();
      if (!row) throw requestNotFound();
      await request.set({ forgetAt: forgetAtOf(row) }).execute();
      return row;
    }, found.owner);
    return viewOf(changed, await describeOwners(this.db.read, [changed]));
  }

  private async byKey(column: 'id' | 'token', key: string): Promise<RequestRow | undefined> {
    if (!/^[\w-]+$/.test(key)) return undefined;
    return this.db.read.selectFrom('requests').selectAll().where(column, '=', key).executeTakeFirst();
  }

  private async find({ text, owner }: RequestSearch, { after, limit }: PageRequest): Promise<RowPage<RequestRow>> {
    const token = requestTokenIn(text);
    const named = await (token ? this.byKey('token', token) : this.byKey('id', text.trim()));
    if (named || token) return { rows: named ? [named] : [], next: undefined };

    const words = searchWordsOf(text);
    const window = words.length > 0 || owner !== undefined ? SEARCH_WINDOW : limit;
    const { rows, next } = await newestFirst(this.db.read.selectFrom('requests').selectAll(), { after, limit: window });
    const describe = await describeOwners(this.db.read, rows);
    const matches = rows.filter((row) => {
      const shown = searchable([row.title, ...Object.values(describe(row.owner))].join(' '));
      return (owner === undefined || ownerName(row.owner) === owner) && words.every((word) => shown.includes(word));
    });
    return matches.length > limit ? pageOf(matches, limit, cursorOf) : { rows: matches, next };
  }
}
