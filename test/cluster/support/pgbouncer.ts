import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from '../../support/ports.js';
import { account, DATABASE_PASSWORD, query } from './postgres.js';
import { debianProgram, runServer } from './programs.js';

/** PgBouncer in transaction mode, in front of the server at `databaseUrl`. Its `url` has the same user and database. */
export async function startPgBouncer(databaseUrl) {
  const url = new URL(databaseUrl);
  const folder = mkdtempSync(join(tmpdir(), 'softdrop-pgbouncer-'));
  const port = await freePort();
  const settings = `[databases]
* = host=127.0.0.1 port=${url.port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
pool_mode = transaction
auth_type = scram-sha-256
auth_file = users.txt
`;
  chmodSync(folder, 0o755);
  writeFileSync(join(folder, 'pgbouncer.ini'), settings, { mode: 0o644 });
  writeFileSync(join(folder, 'users.txt'), `"${url.username}" "${DATABASE_PASSWORD}"\n`, { mode: 0o644 });
  url.port = port;
  const options = { ...account(), cwd: folder };
  const running = await runServer(debianProgram('pgbouncer'), ['pgbouncer.ini'], options, () =>
    query(url.href, 'select 1'),
  );
  return {
    url: url.href,
    async close() {
      await running.stop('SIGKILL');
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
