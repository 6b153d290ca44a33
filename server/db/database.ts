import type { Kysely } from 'kysely';
import type { Tables } from './tables.js';

export type Queries = Kysely<Tables>;

export interface Database {
  readonly dialect: 'sqlite' | 'postgres';
  /** For reading outside a transaction. */
  readonly read: Queries;
  /**
   * Runs `work` as one transaction, and resolves once that would survive a power loss. Transactions that share a
   * `lock` run one after the other, on every node. `work` must wait for nothing but its own queries and the
   * event loop: SQLite has one connection. It may be run again after a rollback, so it must have no other effects.
   */
  write<T>(work: (trx: Queries) => Promise<T>, lock?: string | readonly string[]): Promise<T>;
  close(): Promise<void>;
}
