import type { Kysely } from 'kysely';
import type { Tables } from './tables.js';

export type Queries = Kysely<Tables>;

export interface Database {
  readonly dialect: 'sqlite' | 'postgres';
  /** For reading outside a transaction. */
  readonly read: Queries;
  /**
   * Runs `work` as one transaction, and resolves once that would survive a power loss. Transactions that name the
   * same `lock` run one after the other, on every node. `work` must wait for nothing but its own queries: SQLite has
   * one connection. It may be run again after a rollback, so it must have no other effects.
   */
  write<T>(work: (trx: Queries) => Promise<T>, lock?: string): Promise<T>;
  close(): Promise<void>;
}

/** Cuts a list into parts that stay within the number of parameters that a statement may have. */
export function* inSlices<T>(items: readonly T[], size = 500): Generator<T[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}
