// A kill loses nothing that the system holds in memory; a power loss does. So the order of the system calls is checked.
import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { Api, call } from '../support/api.js';
import { randomData } from '../support/data.js';
import { scratchFolder, startServer } from '../support/service.js';
import { plant } from './plant.js';
import { STEP_NAMES, tell, toldNothing } from './story.js';
import { callsIn, traced } from './strace.js';

const TRACED = 'trace=/^(open|p?write|f(data)?sync|rename|unlink|mkdir)';

/** Replays the calls, keeping what a power loss would take at each moment, and lists those that come too early. */
function judge(calls, dataDir) {
  const log = join(dataDir, 'softdrop.db-wal');
  const isStored = (path = '') => /^\/(files|chunks(?!\/aside))(\/|$)/.test(path.replace(dataDir, ''));
  const unsynced = new Map();
  const seen = {};
  const faults = new Set();
  const forbid = (what, isAtRisk) => {
    seen[what] = (seen[what] ?? 0) + 1;
    for (const path of [...unsynced.keys()].filter(isAtRisk)) {
      faults.add(`${what} before ${path.replace(dataDir, '').replace(/\/[\da-f]{3,}(?=\/|$)/g, '/*')} is synced`);
    }
  };

  for (const [index, { name, args, began }] of calls.entries()) {
    const file = /^\d+<(.*?)>/.exec(args)?.[1];
    const [path, target] = [...args.matchAll(/"(\/.*?)"/g)].map((match) => match[1]);
    const changed = (what) => unsynced.set(what, index);
    if (name.endsWith('sync')) {
      if (unsynced.get(file) < began) unsynced.delete(file);
    } else if (name.includes('write')) {
      if (args.includes('"HTTP/1.1 2')) forbid('an answer', (one) => one === log || isStored(one));
      else if (file === log) forbid('a record', isStored);
      changed(file);
    } else if (name.startsWith('rename') && isStored(target)) {
      forbid('a rename', (one) => one === path);
      changed(dirname(target));
    } else if (name.startsWith('unlink') && isStored(path)) {
      forbid('a removal', (one) => one === log);
      // What returns below chunks/ after a power loss is removed at the start.
      if (path.startsWith(join(dataDir, 'files'))) changed(dirname(path));
    } else if ((name.startsWith('mkdir') || args.includes('O_CREAT')) && isStored(path)) {
      forbid('a new file', (one) => one === log);
      changed(dirname(path));
    }
  }
  return { faults: [...faults], seen };
}

async function traceStory(command) {
  const folder = realpathSync(scratchFolder());
  const [dataDir, logPath] = [join(folder, 'data'), join(folder, 'trace')];
  const server = await startServer({ DATA_DIR: dataDir }, { ...traced(logPath, ['-e', TRACED]), command });
  await tell(server.url, toldNothing());
  await server.stop();
  return judge(callsIn(logPath), dataDir);
}

test('bytes are written, synced, recorded and only then acknowledged', async () => {
  const { faults, seen } = await traceStory();
  expect(faults).toEqual([]);
  expect(seen['an answer']).toBeGreaterThan(STEP_NAMES.length);
  expect(seen['a record']).toBeGreaterThan(STEP_NAMES.length);
  expect(seen['a rename']).toBe(2);
  expect(seen['a removal']).toBeGreaterThan(2);
});

test('syncs that are taken out are missed', async () => {
  const { faults } = await traceStory(
    plant(
      ['uploads/in-place/session.js', 'await this.part.sync();', ''],
      ['store/disk.js', 'await syncDirectory(dirname(this.pathOf(key)));', ''],
      ['db/sqlite.js', 'await syncer.sync();', ''],
    ),
  );
  expect(faults).toContain('a record before /chunks/*/*/data is synced');
  expect(faults).toContain('a record before /files/* is synced');
  expect(faults).toContain('an answer before /softdrop.db-wal is synced');
  expect(faults).toContain('a removal before /softdrop.db-wal is synced');
});

test('once a sync of the records has failed, nothing more is acknowledged, and downloads go on', async () => {
  const dataDir = realpathSync(scratchFolder());
  const before = await startServer({ DATA_DIR: dataDir });
  const api = new Api(before.url);
  const { url } = await api.send(randomData(100));
  await before.stop();

  // Each thread counts its own calls. The 30th is well past those of the start, and it alone fails.
  const flags = ['-P', join(dataDir, 'softdrop.db-wal'), '-e', 'fdatasync', '-e', 'inject=fdatasync:error=EIO:when=30'];
  const how = traced(join(scratchFolder(), 'trace'), flags, { UV_THREADPOOL_SIZE: '1' });
  await startServer({ DATA_DIR: dataDir, PORT: before.port }, how);
  const statuses = [];
  for (let n = 0; n < 35; n++) statuses.push((await api.check(randomData(100, n))).status);
  expect(statuses.join(' ')).toMatch(/^(200 )+(503 )+503$/);
  expect((await call(url)).status).toBe(200);
});
