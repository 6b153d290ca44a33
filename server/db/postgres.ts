import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Kysely, PostgresDialect, sql } from 'kysely';
import { Outages } from '../support/outages.js';
import { codeOf } from '../support/system-errors.js';
import { SECOND } from '../support/time.js';
import type { Database, Queries } from './database.js';
import { openPool } from './postgres-pool.js';
import type { Tables } from './tables.js';

/** How long a connection or a statement may take before the request gets a 503. */
export const PATIENCE_MS = 10 * SECOND;
const DEADLOCK = '40P01';
const ATTEMPTS = 4;

/**
 * The advisory lock's key. It includes the schema, since such locks span a database that several services may share.
 */
export function lockNumber(schema: string, name: string): string {
  return `'${createHash('sha256').update(`softdrop ${schema} ${name}`).digest().readBigInt64BE()}'::bigint`;
}

export class Postgres implements Database {
  readonly dialect = 'postgres';
  readonly read: Queries;
  /**
   * The last transaction queued for each lock. Waiting here takes no connection, so one owner cannot exhaust the pool.
   */
  private readonly queues = new Map<string, Promise<unknown>>();
  private schema = '';
  private readonly opening: string[];

  constructor(url: string, patienceMs = PATIENCE_MS) {
    this.read = new Kysely<Tables>({ dialect: new PostgresDialect({ pool: openPool(url, patienceMs) }) });
    // Nothing is set for the session, which a pooler such as PgBouncer would pass on to others.
    this.opening = [
      'begin isolation level read committed',
      `set local statement_timeout = ${patienceMs}`,
      // A node that freezes in a transaction must lose its locks before those who wait for them time out.
      `set local idle_in_transaction_session_timeout = ${Math.round(0.8 * patienceMs)}`,
    ];
  }

  /** Makes the first connection, and adapts to what it finds. */
  async connect(): Promise<{ schema: string | null; encoding: string; mayCreate: boolean; isStandby: boolean }> {
    const found = await this.read
      .selectNoFrom([
        sql<string | null>`current_schema()`.as('schema'),
        sql<string>`current_setting('server_encoding')`.as('encoding'),
        sql<string>`current_setting('synchronous_commit')`.as('synchronous'),
        sql<boolean>`has_schema_privilege(current_schema(), 'create')`.as('mayCreate'),
        sql<boolean>`pg_is_in_recovery()`.as('isStandby'),
      ])
      .executeTakeFirstOrThrow();
    this.schema = found.schema ?? '';
    if (found.synchronous === 'off') this.opening.push('set local synchronous_commit = on');
    return found;
  }

  write<T>(work: (trx: Queries) => Promise<T>, locks: string | readonly string[] = []): Promise<T> {
    // In one order, so that two transactions cannot each hold a lock that the other waits for.
    const names = [...new Set([locks].flat())].sort();
    const [lock] = names;
    if (lock === undefined) return this.retryDeadlocks(work, this.opening);
    const locking = names.map((name) => `select pg_advisory_xact_lock(${lockNumber(this.schema, name)})`);
    const opening = [...this.opening, ...locking];
    const result = Promise.resolve(this.queues.get(lock)).then(() => this.retryDeadlocks(work, opening));
    const turn: Promise<unknown> = result
      .catch(() => undefined)
      .then(() => this.queues.get(lock) === turn && this.queues.delete(lock));
    this.queues.set(lock, turn);
    return result;
  }

  async close(): Promise<void> {
    await this.read.destroy();
  }

  /** Two statements over many rows can lock them in opposite orders. The server rolls one back, and it is run again. */
  private async retryDeadlocks<T>(work: (trx: Queries) => Promise<T>, opening: string[]): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.transact(work, opening);
      } catch (error) {
        if (codeOf(error) !== DEADLOCK) throw error;
        if (attempt === ATTEMPTS) throw new Outages('database').refusal(error);
        await sleep(Math.random() * 50 * attempt);
      }
    }
  }

  private transact<T>(work: (trx: Queries) => Promise<T>, opening: string[]): Promise<T> {
    return this.read.connection().execute(async (trx) => {
      try {
        await sql.raw(opening.join('; ')).execute(trx);
        const outcome = await work(trx);
        const { rows } = await sql<{ command: string }>`commit`.execute(trx);
        if (rows[0]?.command === 'ROLLBACK') throw new Error('A transaction went on after a statement had failed.');
        return outcome;
      } catch (error) {
        // If this fails the connection is closed, which has the same effect.
        await sql`rollback`.execute(trx).catch(() => undefined);
        throw error;
      }
    });
  }
}
