// Keyset pagination, newest first: a page begins after the previous page's last row, so every page costs the same.
import { sql, type RawBuilder, type SelectQueryBuilder, type SqlBool } from 'kysely';
import { Refusal } from '../../shared/errors.js';

export interface Position {
  createdAt: number;
  id: string;
}

export interface PageRequest {
  /** The `next` of the page before. */
  after: string | undefined;
  limit: number;
}

export interface RowPage<Row> {
  rows: Row[];
  next: string | undefined;
}

export function cursorOf({ createdAt, id }: Position): string {
  return `${createdAt}-${id}`;
}

export function badCursor(): Refusal {
  return new Refusal('invalid_request', '"after" must be the "next" of an earlier page.');
}

export function positionOf(cursor: string | undefined): Position {
  if (cursor === undefined) return { createdAt: Number.MAX_SAFE_INTEGER, id: '' };
  const [, createdAt, id] = /^(\d{1,15})-([\w-]{1,64})$/.exec(cursor) ?? [];
  if (id === undefined) throw badCursor();
  return { createdAt: Number(createdAt), id };
}

/** Compares both columns as one value, which both databases answer from an index. */
export function olderThan({ createdAt, id }: Position): RawBuilder<SqlBool> {
  return sql`("createdAt", id) < (${createdAt}, ${id})`;
}

/** `rows` were read with a limit of one more than `limit`, which tells whether a page follows. */
export function pageOf<Row>(rows: Row[], limit: number, cursorFor: (last: Row) => string): RowPage<Row> {
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return { rows: rows.slice(0, limit), next: last && cursorFor(last) };
}

/** One page of a query on a single table, whose rows have `createdAt` and `id`. */
export async function newestFirst<Schema, Table extends keyof Schema, Row extends Position>(
  query: SelectQueryBuilder<Schema, Table, Row>,
  { after, limit }: PageRequest,
): Promise<RowPage<Row>> {
  const found = await query
    .where(olderThan(positionOf(after)))
    .orderBy(sql.ref('createdAt'), 'desc')
    .orderBy(sql.ref('id'), 'desc')
    .limit(limit + 1)
    .execute();
  return pageOf<Row>(found, limit, cursorOf);
}
