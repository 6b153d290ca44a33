// What the fault run drives. Another arrangement of nodes, database and store needs only these methods.
import { execFile } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { COMMAND, startCommand } from '../support/command.js';
import { DAY_MS, laterBy } from '../support/clock.js';
import { rowCounts, storedPaths } from '../support/data-directory.js';
import { treeOf } from '../support/delivered.js';
import { startScanner } from './scanner.js';

/** Sweeps are frequent so that they race with requests. */
export const FAULT_SETTINGS = { SWEEP_SECONDS: 0.2, RATE_LIMIT: 0, LOG_LEVEL: 'warn' };

/** One `softdrop serve` on its own disk. `how` goes to `startCommand`. */
export async function startSingleNode(settings = {}, how = {}) {
  const env = {};
  const server = await startCommand({ ...FAULT_SETTINGS, ...settings }, { ...how, env });
  let daysAhead = 0;
  const kill = async () => {
    await server.stop('SIGKILL');
    await server.start();
  };
  return {
    /** Each request goes to one of these loopback ports, chosen by the dice. */
    ports: [server.port],
    /** Kills the node with this index, and resolves when it serves again. */
    kill,
    /** Restarts every node with its clock this much further ahead. */
    async skipDays(days) {
      Object.assign(env, laterBy((daysAhead += days) * DAY_MS));
      await kill();
    },
    /** The names of all that the store holds, unfinished uploads included. */
    stored: async () => storedPaths(server.dataDir),
    /** The number of rows in each table that has any. */
    rowCounts: async () => rowCounts(server.dataDir),
    /** Optional: throws unless all is well, while the nodes run. */
    verify: () =>
      promisify(execFile)(process.execPath, [COMMAND, 'check', '--data-dir', server.dataDir]).catch(
        ({ stdout, stderr }) => {
          throw new Error(`softdrop check says: ${stdout}${stderr}`);
        },
      ),
    /** Shown when the run fails. */
    log: () => server.output,
    close: server.close,
  };
}

/** The same, and it scans each transfer and delivers it into a folder. */
export async function startFullNode(how = {}) {
  const inbox = mkdtempSync(join(tmpdir(), 'softdrop-inbox-'));
  const scanner = await startScanner();
  const node = await startSingleNode({ DELIVER_TO: inbox, ...scanner.settings }, how);
  return {
    ...node,
    /** Optional: the clamd that the nodes use, with `stop` and `start`. */
    scanner,
    /** Optional: empties the target, and gives the MD5 of each file that was in it by its path. */
    async takeDelivered() {
      const tree = treeOf(inbox);
      for (const name of readdirSync(inbox)) rmSync(join(inbox, name), { recursive: true });
      return tree;
    },
    close: () => Promise.all([node.close(), scanner.close()]).finally(() => rmSync(inbox, { recursive: true })),
  };
}
