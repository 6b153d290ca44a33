import { sql } from 'kysely';
import pg from 'pg';
import { coalesce, within } from '../../shared/tasks.js';
import { rootCause } from '../support/outages.js';
import { codeOf, messageOf, StartError } from '../support/system-errors.js';
import { SECOND } from '../support/time.js';
import type { Database } from './database.js';
import { connectionConfig } from './postgres-pool.js';
import { lockNumber, PATIENCE_MS, Postgres } from './postgres.js';

const REJOIN_MS = 2 * SECOND;
const CHECK_ADDRESS = 'Check that it is running, and the host and port in SOFTDROP_DATABASE_URL.';

const ADVICE: [sign: RegExp, advice: string][] = [
  [/^28P01|password must be/, 'Check the user and the password. Write @ : / # ? % in them as %40 %3A %2F %23 %3F %25.'],
  [/^28000/, "Check the user, and the server's pg_hba.conf. If it asks for encryption, add ?sslmode=verify-full."],
  [/^3D000/, 'Create the database first; Softdrop makes its own tables.'],
  [/^53300/, 'Raise max_connections: each node takes up to 10.'],
  [/CERT|SIGNATURE|certificate/, "Give the server's authority with ?sslmode=verify-full&sslrootcert=/path/to/ca.pem."],
  [/support SSL/, 'Turn SSL on in the server, or take sslmode out of SOFTDROP_DATABASE_URL.'],
];

/** Leaves out the user, the password and the query, which may hold another. */
function refuse(url: string, reason: string): StartError {
  const { host, pathname } = new URL(url);
  // With an unescaped / in a password, its start is taken for the port and its rest for the path.
  const place = url.includes('@') && !new URL(url).username ? '' : ` at ${host}${pathname}`;
  return new StartError(`Cannot use PostgreSQL${place}: ${reason}`);
}

function explain(error: unknown): string {
  const cause = rootCause(error);
  const sign = `${codeOf(cause) ?? ''} ${messageOf(cause)}`;
  return `${messageOf(cause)}. ${ADVICE.find(([pattern]) => pattern.test(sign))?.[1] ?? CHECK_ADDRESS}`;
}

async function check(db: Postgres): Promise<string> {
  const { schema, encoding, mayCreate, isStandby } = await db.connect();
  if (isStandby) throw new StartError('it is a read-only standby. Name the primary in SOFTDROP_DATABASE_URL.');
  if (!['UTF8', 'SQL_ASCII'].includes(encoding)) {
    throw new StartError(
      `its encoding, ${encoding}, cannot hold every name. Create the database with ENCODING 'UTF8'.`,
    );
  }
  const { rows } = await sql<{ found: boolean }>`select to_regclass('schema_version') is not null as found`.execute(
    db.read,
  );
  if (schema !== null && (mayCreate || rows[0]?.found)) return schema;
  throw new StartError('the user may not create tables. Make it the owner of the database, or of a schema.');
}

/**
 * Keeps out a second node whose disk is a copy of this one's. The lock belongs to a connection, so the server lets go
 * of it when the node dies, and it is taken again after the server has restarted. Gives the function that ends it.
 */
async function beAlone(url: string, schema: string): Promise<() => Promise<void>> {
  let holder: pg.Client | undefined;
  const leave = async (client = holder): Promise<void> => {
    if (holder === client) holder = undefined;
    if (client) await within(SECOND, client.end());
    client?.connection.stream.destroy();
  };
  const take = coalesce(async () => {
    if (holder) return;
    const client = new pg.Client(connectionConfig(url, PATIENCE_MS));
    client.on('error', () => void leave(client));
    try {
      await client.connect();
      // The wait covers a predecessor that was killed a moment ago, and the probes one whose machine went down.
      const probes = 'set tcp_keepalives_idle = 10; set tcp_keepalives_interval = 5; set tcp_keepalives_count = 3';
      await client.query(`${probes}; set lock_timeout = 1000; select pg_advisory_lock(${lockNumber(schema, 'alone')})`);
      holder = client;
    } catch (error) {
      await leave(client);
      if (codeOf(error) !== '55P03') throw error;
      throw new StartError('another Softdrop is using it. Several nodes need one SOFTDROP_STORAGE_URL (s3://…).');
    }
  });
  await take();
  let taking: Promise<void> | undefined;
  const timer = setInterval(() => void (taking = take().catch(() => undefined)), REJOIN_MS).unref();
  return async () => {
    clearInterval(timer);
    await taking;
    await leave();
  };
}

/** Connects, or says what to fix. `alone` is for a node that keeps the bytes on its own disk. */
export async function startPostgres(url: string, { alone = false, patienceMs = PATIENCE_MS } = {}): Promise<Database> {
  const db = new Postgres(url, patienceMs);
  try {
    const schema = await check(db);
    if (!alone) return db;
    const leave = await beAlone(url, schema);
    const close = (): Promise<void> => db.close().finally(leave);
    return { dialect: db.dialect, read: db.read, write: (work, lock) => db.write(work, lock), close };
  } catch (error) {
    await db.close();
    throw refuse(url, error instanceof StartError ? error.message : explain(error));
  }
}
