import { setImmediate as nextTurn } from 'node:timers/promises';
import { sql, type RawBuilder, type SelectQueryBuilder, type SqlBool } from 'kysely';
import type { Field } from '../../../shared/wire.js';
import type { Database, Queries } from '../../db/database.js';
import { cursorOf, pageOf, positionOf, type PageRequest, type Position, type RowPage } from '../../db/paging.js';
import type { Tables, TransferRow } from '../../db/tables.js';
import { fingerprint } from '../../support/ids.js';
import { inTurns } from '../../support/slices.js';
import { SECOND } from '../../support/time.js';
import { searchWordsOf } from '../labels.js';
import { CAPTION_COLUMNS, linkIn, ownersCaptions, requestTokenIn, type Caption } from './search-terms.js';

/** No index finds a part of a name. So a search reads this many transfers at a time, and lets other requests between. */
const TRANSFERS_AT_ONCE = 2000;
const SEARCH_MS = SECOND;

export interface SearchQuery {
  /** Undefined for everyone's. */
  owner: string | undefined;
  /** Includes those that an application has claimed, which their sender must not find. */
  withClaimed?: boolean;
  /** Words that must all occur in the label, the paths, the fields or the caption. Or a transfer's link or id. */
  text: string;
  /** A field that one of the owner's transfers must have, exactly. */
  field?: Field;
  /** The file request that they must answer. Not with `field`. */
  requestId?: string;
  /** Also finds the transfers for which this is true, whatever `text` says. */
  also?: (transfer: Caption) => boolean;
  /** Leaves out the transfers for which this is false. */
  only?: (transfer: Caption) => boolean;
  /** The searchable caption of each transfer, by its id. Default: what its owner's list shows. */
  captionsOf?: (queries: Queries, transfers: Caption[]) => Promise<Map<string, string>>;
  /** The highest come first. Default: `createdAt`. Not with `field`. */
  orderBy?: 'createdAt' | 'size';
}

function keyOf(owner: string, field: Field): string {
  return fingerprint(JSON.stringify([owner, ...field]));
}

/** Lets a new transfer be found by each of its fields. */
export async function indexFields(trx: Queries, row: TransferRow, fields: readonly Field[]): Promise<void> {
  const keys = new Set(fields.map((field) => keyOf(row.owner, field)));
  const rows = [...keys].map((key) => ({ key, createdAt: row.createdAt, transferId: row.id }));
  for await (const slice of inTurns(rows)) await trx.insertInto('field_keys').values(slice).execute();
}

/** `rank` is the value that the list is sorted by. */
interface Ranked {
  rank: number;
  id: string;
}

type Candidates = SelectQueryBuilder<{ candidates: Ranked }, 'candidates', Ranked>;

const cursorAt = ({ rank, id }: Ranked): string => cursorOf({ createdAt: rank, id });

function holdsAll(words: string[]): RawBuilder<SqlBool> {
  const tests = words.map((word) => sql`"searchText" like ${`%${word.replace(/[!%_]/g, '!$&')}%`} escape '!'`);
  return sql<SqlBool>`(${sql.join([sql`1 = 1`, ...tests], sql` and `)})`;
}

/** Lists and searches live transfers. */
export class TransferSearch {
  constructor(
    private readonly db: Database,
    private readonly searchMs = SEARCH_MS,
  ) {}

  /** A search that runs out of time gives what it has, even nothing, and a `next` from which to go on. */
  async find(given: SearchQuery, { after, limit }: PageRequest): Promise<RowPage<TransferRow>> {
    const deadline = performance.now() + this.searchMs;
    const { search, id } = await this.resolveNames(given);
    const { orderBy = 'createdAt' } = search;
    const stride = search.only || searchWordsOf(search.text).length > 0 ? TRANSFERS_AT_ONCE : 2 * (limit + 1);
    const rows: TransferRow[] = [];
    for (let from = positionOf(after); ; await nextTurn()) {
      const candidates = this.candidates(search, id, from).orderBy('rank', 'desc').orderBy('id', 'desc');
      const last = await candidates
        .offset(stride - 1)
        .limit(1)
        .executeTakeFirst();
      rows.push(...(await this.matching(candidates.limit(stride), search, limit + 1 - rows.length)));
      if (!last || rows.length > limit)
        return pageOf(rows, limit, (row) => cursorAt({ rank: row[orderBy], id: row.id }));
      if (performance.now() >= deadline) return { rows, next: cursorAt(last) };
      from = { createdAt: last.rank, id: last.id };
    }
  }

  /** A transfer's link or id stands for that transfer, and a request's link for its answers. An empty `id` finds nothing. */
  private async resolveNames(search: SearchQuery): Promise<{ search: SearchQuery; id?: string }> {
    const { read } = this.db;
    const [link, token, typedId] = [linkIn(search.text), requestTokenIn(search.text), search.text.trim().toLowerCase()];
    const withoutText = { ...search, text: '' };
    if (token !== undefined && !link && !search.field) {
      const request = await read.selectFrom('requests').select('id').where('token', '=', token).executeTakeFirst();
      const fits = request && request.id === (search.requestId ?? request.id);
      return fits ? { search: { ...withoutText, requestId: request.id } } : { search: withoutText, id: '' };
    }
    if (!link && !/^\w+$/.test(typedId)) return { search };
    const [column, value] = link ?? ['id', typedId];
    const named = await read.selectFrom('transfers').select('id').where(column, '=', value).executeTakeFirst();
    return named || link ? { search: withoutText, id: named?.id ?? '' } : { search };
  }

  /** What an index alone can tell. */
  private candidates(search: SearchQuery, id: string | undefined, from: Position): Candidates {
    const { owner, field, requestId, orderBy = 'createdAt' } = search;
    const { read } = this.db;
    const indexed: SelectQueryBuilder<Tables, never, Ranked> =
      owner !== undefined && field
        ? read
            .selectFrom('field_keys')
            .select(['createdAt as rank', 'transferId as id'])
            .where('key', '=', keyOf(owner, field))
        : read
            .selectFrom('transfers')
            .select((eb) => [eb.ref(orderBy).as('rank'), 'id'])
            .$if(owner !== undefined, (all) => all.where('owner', '=', owner ?? ''))
            .$if(requestId !== undefined, (all) => all.where('requestId', '=', requestId ?? ''));
    return read
      .selectFrom(indexed.as('candidates'))
      .select(['rank', 'id'])
      .where(sql<SqlBool>`("rank", id) < (${from.createdAt}, ${from.id})`)
      .$if(id !== undefined, (all) => all.where('id', '=', id ?? ''));
  }

  /** Captions are compared here, since SQL could not ignore their case. The words that they lack must be in `searchText`. */
  private async matchingIds(candidates: Candidates, search: SearchQuery, words: string[]): Promise<string[]> {
    const { read } = this.db;
    const { also, only = () => true, captionsOf = ownersCaptions } = search;
    const all = await read
      .selectFrom(candidates.as('found'))
      .innerJoin('transfers', 'transfers.id', 'found.id')
      .select(['found.id', ...CAPTION_COLUMNS])
      .execute();
    const transfers = all.filter(only);
    const captions = await captionsOf(read, transfers);
    const idsByLackingWords = new Map<string, string[]>();
    for (const transfer of transfers) {
      const caption = captions.get(transfer.id) ?? '';
      const lacking = also?.(transfer) ? '' : words.filter((word) => !caption.includes(word)).join(' ');
      const ids = idsByLackingWords.get(lacking) ?? [];
      ids.push(transfer.id);
      idsByLackingWords.set(lacking, ids);
    }
    const found: string[] = [];
    for (const [lacking, ids] of idsByLackingWords) {
      const manifests = read.selectFrom('manifests').select('transferId').where('transferId', 'in', ids);
      const rows = await manifests.where(holdsAll(lacking.split(' ').filter(Boolean))).execute();
      found.push(...rows.map(({ transferId }) => transferId));
    }
    return found;
  }

  private async matching(candidates: Candidates, search: SearchQuery, limit: number): Promise<TransferRow[]> {
    const words = searchWordsOf(search.text);
    const ids = search.only || words.length > 0 ? await this.matchingIds(candidates, search, words) : undefined;
    if (ids?.length === 0) return [];
    return this.db.read
      .selectFrom(candidates.as('found'))
      .innerJoin('transfers', 'transfers.id', 'found.id')
      .selectAll('transfers')
      .where('expiresAt', '>', Date.now())
      .$if(!search.withClaimed, (all) => all.where('claimKey', 'is', null))
      .$if(ids !== undefined, (all) => all.where('found.id', 'in', ids ?? []))
      .orderBy('found.rank', 'desc')
      .orderBy('found.id', 'desc')
      .limit(limit)
      .execute();
  }
}
