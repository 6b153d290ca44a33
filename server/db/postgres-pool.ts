import type { PostgresPool, PostgresPoolClient } from 'kysely';
import pg from 'pg';
import { within } from '../../shared/tasks.js';
import { Outages } from '../support/outages.js';
import { codeOf, messageOf } from '../support/system-errors.js';
import { SECOND } from '../support/time.js';
import { storable } from './storable.js';

const CONNECTIONS = 10;
/** SQLSTATEs that say something about the server or the connection, and nothing about the statement. */
const SERVER_FAULT = /^(08|53|57|58|25006|25P03|55P03)/;
const { INT8, NUMERIC } = pg.types.builtins;

export function connectionConfig(url: string, patienceMs: number): pg.ClientConfig {
  const types = new pg.TypeOverrides();
  // Sizes and times stay far below 2^53. A sum of them is a numeric.
  for (const type of [INT8, NUMERIC]) types.setTypeParser(type, Number);
  return {
    connectionString: url,
    fallback_application_name: 'softdrop',
    connectionTimeoutMillis: patienceMs,
    // Longer than the server's statement timeout, so that its more specific error comes first.
    query_timeout: 1.5 * patienceMs,
    keepAlive: true,
    keepAliveInitialDelayMillis: 30 * SECOND,
    types,
  };
}

/**
 * A pool whose calls time out, give 503 while the server is unreachable, and never reuse a connection that has failed.
 */
export function openPool(url: string, patienceMs: number): PostgresPool {
  const outages = new Outages('database');
  const pool = new pg.Pool({ ...connectionConfig(url, patienceMs), max: CONNECTIONS, idleTimeoutMillis: 60 * SECOND });
  const clients = new Set<pg.PoolClient>();
  // A connection that breaks between statements is dropped by the pool, or fails its next statement.
  pool.on('error', () => undefined);
  pool.on('connect', (client) => clients.add(client.on('error', () => undefined)));
  pool.on('remove', (client) => clients.delete(client));

  function asOutage(error: unknown): Error {
    if (!(error instanceof pg.DatabaseError) && /timeout/i.test(messageOf(error))) outages.noteSilence(error);
    // The pool attaches its client to an error, which would put the server's cancel key into the log.
    if (error instanceof Error) Reflect.deleteProperty(error, 'client');
    return outages.refusal(error);
  }

  function guarded(client: pg.PoolClient): PostgresPoolClient {
    let failure: Error | undefined;
    async function query(sql: string, parameters: readonly unknown[]): Promise<pg.QueryResult> {
      if (failure) throw failure;
      return client.query(sql, parameters.map(storable)).catch((error: unknown) => {
        const isOwnFault = error instanceof pg.DatabaseError && !SERVER_FAULT.test(codeOf(error) ?? '');
        throw isOwnFault ? error : (failure = asOutage(error));
      });
    }
    // Kysely's other form of `query` is for cursors, which the service does not use.
    return { query: query as unknown as PostgresPoolClient['query'], release: () => client.release(failure) };
  }

  return {
    async connect() {
      outages.check();
      return pool.connect().then(guarded, (error: unknown) => Promise.reject(asOutage(error)));
    },
    async end() {
      await within(patienceMs, pool.end());
      // Connections to a server that does not answer would keep the process from ending.
      for (const client of clients) client.connection.stream.destroy();
    },
  };
}
