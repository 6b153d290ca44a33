// The plugin in this process, on a real loopback port, for the length of one test.
import { existsSync, mkdtempSync, rmSync, statfsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Fastify from 'fastify';
import { onTestFinished } from 'vitest';
import { softdrop } from '../../server/index.js';
import { startCommand } from './command.js';
import { freePort } from './ports.js';

export { rowCounts, storedPaths } from './data-directory.js';

/** Hundreds of services would mostly wait for the disk's syncs. The command keeps its data on the real disk. */
function quickestPlace(inMemory = '/dev/shm') {
  const { bavail = 0, bsize = 0 } = existsSync(inMemory) ? statfsSync(inMemory) : {};
  return bavail * bsize > 2 ** 31 ? inMemory : tmpdir();
}

export function scratchFolder() {
  const folder = mkdtempSync(join(quickestPlace(), 'softdrop-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Starts `app` on a free port, and gives its address. */
export async function listen(app, port = undefined) {
  onTestFinished(() => app.close());
  return app.listen({ host: '127.0.0.1', port: port ?? (await freePort()) });
}

/** `options` are the plugin's. `logged` collects warnings and errors. */
export async function startService({ dataDir = scratchFolder(), ...options } = {}, port = undefined) {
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
