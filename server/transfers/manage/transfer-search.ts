import { setImmediate as nextTurn } from 'node:timers/promises';
import { sql, type RawBuilder, type SelectQueryBuilder, type SqlBool } from 'kysely';
import type { Field } from '../../../shared/wire.js';
import type { Database, Queries } from '../../db/database.js';
import {
  cursorOf,
  olderThan,
  pageOf,
  positionOf,
  type PageRequest,
  type Position,
  type RowPage,
} from '../../db/paging.js';
import type { Tables, TransferRow } from '../../db/tables.js';
import { fingerprint } from '../../support/ids.js';
import { inTurns } from '../../support/slices.js';
import { SECOND } from '../../support/time.js';
import { searchWordsOf } from '../labels.js';

/** No index finds a part of a name. So a search reads this many transfers at a time, and lets other requests between. */
const TRANSFERS_AT_ONCE = 2000;
const SEARCH_MS = SECOND;

export interface SearchQuery {
  /** Undefined for everyone's. An owner does not find those that an application has claimed. */
  owner: string | undefined;
  /** Words that must all occur in the label, the paths or the fields. */
  text: string;
  /** A field that one of the owner's transfers must have, exactly. */
  field?: Field;
  /** The file request that they must answer. Not with `field`. */
  requestId?: string;
  /** Also finds the transfers for which this is true, whatever `text` says. */
  orSentBy?: (sender: SenderColumns) => boolean;
}

const SENDER_COLUMNS = ['owner', 'formOwner', 'senderName', 'senderEmail'] as const;

export type SenderColumns = Pick<TransferRow, (typeof SENDER_COLUMNS)[number]>;

function keyOf(owner: string, field: Field): string {
  return fingerprint(JSON.stringify([owner, ...field]));
}

/** Lets a new transfer be found by each of its fields. */
export async function indexFields(trx: Queries, row: TransferRow, fields: readonly Field[]): Promise<void> {
  const keys = new Set(fields.map((field) => keyOf(row.owner, field)));
  const rows = [...keys].map((key) => ({ key, createdAt: row.createdAt, transferId: row.id }));
  for await (const slice of inTurns(rows)) await trx.insertInto('field_keys').values(slice).execute();
}

type Positions = SelectQueryBuilder<{ candidates: Position }, 'candidates', Position>;

/** Lists and searches live transfers, newest first. */
export class TransferSearch {
  constructor(
    private readonly db: Database,
    private readonly searchMs = SEARCH_MS,
  ) {}

  /** A search that runs out of time gives what it has, even nothing, and a `next` from which to go on. */
  async find(search: SearchQuery, { after, limit }: PageRequest): Promise<RowPage<TransferRow>> {
    const deadline = performance.now() + this.searchMs;
    const stride = searchWordsOf(search.text).length > 0 ? TRANSFERS_AT_ONCE : 2 * (limit + 1);
    const rows: TransferRow[] = [];
    for (let from = positionOf(after); ; await nextTurn()) {
      const candidates = this.candidates(search, from).orderBy('createdAt', 'desc').orderBy('id', 'desc');
      const last = await candidates
        .offset(stride - 1)
        .limit(1)
        .executeTakeFirst();
      rows.push(...(await this.matching(candidates.limit(stride), search, limit + 1 - rows.length)));
      if (!last || rows.length > limit) return pageOf(rows, limit, cursorOf);
      if (performance.now() >= deadline) return { rows, next: cursorOf(last) };
      from = last;
    }
  }

  /** What an index alone can tell. */
  private candidates({ owner, field, requestId }: SearchQuery, from: Position): Positions {
    const { read } = this.db;
    const indexed: SelectQueryBuilder<Tables, never, Position> =
      owner !== undefined && field
        ? read.selectFrom('field_keys').select(['createdAt', 'transferId as id']).where('key', '=', keyOf(owner, field))
        : read
            .selectFrom('transfers')
            .select(['createdAt', 'id'])
            .$if(owner !== undefined, (all) => all.where('owner', '=', owner ?? ''))
            .$if(requestId !== undefined, (all) => all.where('requestId', '=', requestId ?? ''));
    return read.selectFrom(indexed.as('candidates')).select(['createdAt', 'id']).where(olderThan(from));
  }

  private async idsSentBy(candidates: Positions, test: (sender: SenderColumns) => boolean): Promise<string[]> {
    const senders = await this.db.read
      .selectFrom(candidates.as('found'))
      .innerJoin('transfers', 'transfers.id', 'found.id')
      .select(['found.id', ...SENDER_COLUMNS])
      .execute();
    return senders.filter(test).map(({ id }) => id);
  }

  private async matching(
    candidates: Positions,
    { owner, text, orSentBy }: SearchQuery,
    limit: number,
  ): Promise<TransferRow[]> {
    const ids = orSentBy ? await this.idsSentBy(candidates, orSentBy) : [];
    const holds = (word: string): RawBuilder<SqlBool> =>
      sql<SqlBool>`"searchText" like ${`%${word.replace(/[!%_]/g, '!$&')}%`} escape '!'`;
    return this.db.read
      .selectFrom(candidates.as('found'))
      .innerJoin('transfers', 'transfers.id', 'found.id')
      .innerJoin('manifests', 'manifests.transferId', 'found.id')
      .selectAll('transfers')
      .where('expiresAt', '>', Date.now())
      .$if(owner !== undefined, (all) => all.where('claimKey', 'is', null))
      .where((eb) =>
        eb.or([eb.and(searchWordsOf(text).map(holds)), ...(ids.length > 0 ? [eb('found.id', 'in', ids)] : [])]),
      )
      .orderBy('found.createdAt', 'desc')
      .orderBy('found.id', 'desc')
      .limit(limit)
      .execute();
  }
}
