// Keeps a second node off a database whose files are on the first node's disk, even if that disk was copied.
import pg from 'pg';
import { coalesce, within } from '../../shared/tasks.js';
import { codeOf, StartError } from '../support/system-errors.js';
import { SECOND } from '../support/time.js';
import { connectionConfig } from './postgres-pool.js';
import { lockNumber, PATIENCE_MS } from './postgres.js';

const RELOCK_MS = 2 * SECOND;
const LOCK_NOT_AVAILABLE = '55P03';

/**
 * The lock belongs to a transaction that stays open. A session's lock would outlive the node behind a pooler, which
 * keeps the session for others. The transaction writes nothing and holds no snapshot, so it does not hold up vacuum.
 */
function lockingStatements(schema: string): string {
  return [
    'begin isolation level read committed',
    'set local idle_in_transaction_session_timeout = 0',
    // Frees the lock of a node whose machine went down.
    'set local tcp_keepalives_idle = 10',
    'set local tcp_keepalives_interval = 5',
    'set local tcp_keepalives_count = 3',
    // Waits for the lock of a node that was killed a moment ago.
    'set local lock_timeout = 1000',
    `select pg_advisory_xact_lock(${lockNumber(schema, 'alone')})`,
  ].join('; ');
}

/** Takes the lock, and takes it again after the server has restarted. Resolves to the function that releases it. */
export async function lockAsSoleNode(url: string, schema: string): Promise<() => Promise<void>> {
  let holder: pg.Client | undefined;
  const disconnect = async (client = holder): Promise<void> => {
    if (holder === client) holder = undefined;
    if (client) await within(SECOND, client.end());
    client?.connection.stream.destroy();
  };
  const lock = coalesce(async () => {
    if (holder) return;
    const client = new pg.Client(connectionConfig(url, PATIENCE_MS));
    client.on('error', () => void disconnect(client));
    try {
      await client.connect();
      await client.query(lockingStatements(schema));
      holder = client;
    } catch (error) {
      await disconnect(client);
      if (codeOf(error) !== LOCK_NOT_AVAILABLE) throw error;
      throw new StartError('another Softdrop is using it. Several nodes need one SOFTDROP_STORAGE_URL (s3://…).');
    }
  });
  await lock();
  let relocking: Promise<void> | undefined;
  const timer = setInterval(() => void (relocking = lock().catch(() => undefined)), RELOCK_MS).unref();
  return async () => {
    clearInterval(timer);
    await relocking;
    await disconnect();
  };
}
