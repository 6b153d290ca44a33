import type { Compilable } from 'kysely';
import type { Queries } from './database.js';

type Value = string | number;

/**
 * Compiles a query once, for a hot path: Kysely takes longer to build one than SQLite takes to run it. `query` has a
 * stand-in for each of its values, and a call gives the real ones in the same order. It resolves to the first row.
 */
export function preparedLookup<Row>(
  queries: Queries,
  query: Compilable<Row>,
): (...values: Value[]) => Promise<Row | undefined> {
  const compiled = query.compile();
  return async (...parameters) => (await queries.executeQuery<Row>({ ...compiled, parameters })).rows[0];
}

export type Lookup<Row> = ReturnType<typeof preparedLookup<Row>>;
