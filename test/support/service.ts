// The plugin in this process, on a real loopback port, for the length of one test.
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import Fastify from 'fastify';
import { onTestFinished } from 'vitest';
import { softdrop } from '../../server/index.js';
import { startCommand } from './command.js';

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'softdrop-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Starts `app` on a free port, and gives its address. */
export async function listen(app, port = 0) {
  onTestFinished(() => app.close());
  return app.listen({ host: '127.0.0.1', port });
}

/** `options` are the plugin's. `logged` collects warnings and errors. */
export async function startService({ dataDir = scratchFolder(), ...options } = {}, port = 0) {
  const logged = [];
  const stream = { write: (line) => logged.push(JSON.parse(line)) };
  const app = Fastify({ forceCloseConnections: true, logger: { level: 'warn', stream } });
  await app.register(softdrop, { dataDir, ...options });
  const origin = await listen(app, port);
  return {
    app,
    dataDir,
    logged,
    url: origin + (options.prefix ?? ''),
    port: Number(new URL(origin).port),
    /** Stops it, and starts another on the same port and data. */
    async restart(changes = {}) {
      await app.close();
      return startService({ dataDir, ...options, ...changes }, Number(new URL(origin).port));
    },
  };
}

/** The built command, for the length of one test. */
export async function startServer(settings, how) {
  const server = await startCommand(settings, how);
  onTestFinished(server.close);
  return server;
}

/** The paths of all files and chunks in a data directory. */
export function storedPaths(dataDir) {
  return ['files', 'chunks']
    .flatMap((folder) =>
      readdirSync(join(dataDir, folder), { recursive: true }).map((path) => join(dataDir, folder, path)),
    )
    .filter((path) => statSync(path, { throwIfNoEntry: false })?.isFile());
}

/** The number of rows in each table that has any. */
export function rowCounts(dataDir) {
  const db = new Sqlite(join(dataDir, 'softdrop.db'), { readonly: true });
  try {
    const tables = db
      .prepare("select name from sqlite_master where type = 'table' and name != 'schema_version'")
      .pluck()
      .all();
    const counts = tables.map((name) => [name, db.prepare(`select count(*) from ${name}`).pluck().get()]);
    return Object.fromEntries(counts.filter(([, count]) => count > 0));
  } finally {
    db.close();
  }
}
