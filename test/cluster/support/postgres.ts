import { execFileSync } from 'node:child_process';
import { chownSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { freePort } from '../../support/ports.js';
import { postgresProgram, runServer } from './programs.js';

export const DATABASE_PASSWORD = 'only-for-tests';

/** Gives the rows of one statement. */
export async function query(url, text, values) {
  const client = new pg.Client(url).on('error', () => undefined);
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

/** PostgreSQL and PgBouncer refuse to run as root. */
export function account() {
  if (process.getuid() !== 0) return {};
  const idOf = (flag) => Number(execFileSync('id', [flag, 'nobody']));
  return { uid: idOf('-u'), gid: idOf('-g') };
}

/** A new server on loopback. `settings` are lines such as `fsync=off`. */
export async function startPostgres(settings = []) {
  const [initdb, postgres] = ['initdb', 'postgres'].map(postgresProgram);
  const folder = mkdtempSync(join(tmpdir(), 'softdrop-postgres-'));
  const options = { ...account(), cwd: folder };
  if (options.uid) chownSync(folder, options.uid, options.gid);
  const port = await freePort();
  const url = `postgres://softdrop:${DATABASE_PASSWORD}@127.0.0.1:${port}/postgres`;
  const all = ['listen_addresses=127.0.0.1', `port=${port}`, `unix_socket_directories=${folder}`, ...settings];
  let running;
  let frozen = [];

  const server = {
    url,
    pid: () => running.pid,
    async start() {
      const args = ['-D', 'data', ...all.flatMap((setting) => ['-c', setting])];
      running = await runServer(postgres, args, options, () => query(url, 'select 1'));
    },
    /** Stops it as a crash would. */
    async stop() {
      server.thaw();
      await running?.stop('SIGQUIT');
    },
    /** It keeps its connections, and answers nothing. */
    async freeze() {
      const sessions = "select pid from pg_stat_activity where application_name = 'softdrop'";
      frozen = [running.pid, ...(await query(url, sessions)).map(({ pid }) => pid)];
      for (const pid of frozen) process.kill(pid, 'SIGSTOP');
    },
    thaw: () => frozen.splice(0).forEach((pid) => process.kill(pid, 'SIGCONT')),
    async close() {
      await server.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
  try {
    writeFileSync(join(folder, 'password'), DATABASE_PASSWORD, { mode: 0o644 });
    const how = ['--username=softdrop', '--pwfile=password', '--auth=scram-sha-256', '--encoding=UTF8', '--locale=C'];
    execFileSync(initdb, ['-D', 'data', '--no-sync', ...how], { ...options, stdio: 'pipe' });
    await server.start();
    return server;
  } catch (error) {
    await server.close();
    throw error;
  }
}
