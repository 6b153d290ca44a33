import { sql } from 'kysely';
import { rootCause } from '../support/outages.js';
import { codeOf, messageOf, StartError } from '../support/system-errors.js';
import type { Database } from './database.js';
import { lockAsSoleNode } from './postgres-sole-node.js';
import { PATIENCE_MS, Postgres } from './postgres.js';

const CHECK_ADDRESS = 'Check that it is running, and the host and port in SOFTDROP_DATABASE_URL.';

const ADVICE: [sign: RegExp, advice: string][] = [
  [/^28P01|password must be/, 'Check the user and the password. Write @ : / # ? % in them as %40 %3A %2F %23 %3F %25.'],
  [/^28000/, "Check the user, and the server's pg_hba.conf. If it asks for encryption, add ?sslmode=verify-full."],
  [/^3D000/, 'Create the database first; Softdrop makes its own tables.'],
  [/^53300/, 'Raise max_connections: each node takes up to 10.'],
  [
    /unsupported startup parameter/,
    'A pooler such as PgBouncer does not pass ?options= on. Take it out of SOFTDROP_DATABASE_URL, and choose a schema ' +
      'with: ALTER ROLE the_user SET search_path = the_schema',
  ],
  [/^ENOENT.*PGSQL/, "Check that it is running, and that ?host= names the folder of the server's socket."],
  [/CERT|SIGNATURE|certificate/, "Give the server's authority with ?sslmode=verify-full&sslrootcert=/path/to/ca.pem."],
  [/support SSL/, 'Turn SSL on in the server, or take sslmode out of SOFTDROP_DATABASE_URL.'],
];

/** Names the server and the database, and leaves out every part of the URL that may hold a password. */
function refuse(url: string, reason: string): StartError {
  const { host, pathname, searchParams } = new URL(url);
  // With an unescaped / in a password, its start is taken for the port and its rest for the path.
  const place = url.includes('@') && !new URL(url).username ? '' : ` at ${searchParams.get('host') ?? host}${pathname}`;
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

/** Connects, or says what to fix. `alone` is for a node that keeps the bytes on its own disk. */
export async function startPostgres(url: string, { alone = false, patienceMs = PATIENCE_MS } = {}): Promise<Database> {
  const db = new Postgres(url, patienceMs);
  try {
    const schema = await check(db);
    if (!alone) return db;
    const unlock = await lockAsSoleNode(url, schema);
    const close = (): Promise<void> => db.close().finally(unlock);
    return { dialect: db.dialect, read: db.read, write: (work, lock) => db.write(work, lock), close };
  } catch (error) {
    await db.close();
    throw refuse(url, error instanceof StartError ? error.message : explain(error));
  }
}
