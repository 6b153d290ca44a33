// strace stops the real process after each sync, rename, removal and new directory. What its data directory then holds is
// what a kill at that moment would leave, so a service is started on a copy of each.
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { DAY_MS, laterBy } from '../support/clock.js';
import { eventually, md5, sleep } from '../support/data.js';
import { rowCounts, scratchFolder, startServer, startService, storedPaths } from '../support/service.js';
import { copyOf, expectPromisesKept, STEP_NAMES, tell, toldNothing } from './story.js';
import { traced } from './strace.js';

const STEPS = '/^(f(data)?sync|rename|unlink|mkdir|rmdir)';
const EXPIRED_MS = 8 * DAY_MS;
const isState = (path) => !/(-shm|\.reserve)$/.test(path);

afterEach(() => vi.useRealTimers());

function fingerprintOf(folder) {
  const paths = readdirSync(folder, { recursive: true }).filter(isState).sort();
  const contentOf = (path) => (statSync(path).isFile() ? md5(readFileSync(path)) : '');
  return md5(paths.map((path) => path + contentOf(join(folder, path))).join());
}

function standsStill(pid) {
  const stateOf = (thread) => /\) (\w)/.exec(readFileSync(`/proc/${pid}/task/${thread}/stat`, 'utf8'))[1];
  return readdirSync(`/proc/${pid}/task`).every((thread) => stateOf(thread) === 't');
}

/** Runs the command on `dataDir` for as long as `work` takes, and gives a copy of each state that it passes through. */
async function statesDuring(dataDir, env, work, describe) {
  const folder = scratchFolder();
  const logPath = join(folder, 'trace');
  writeFileSync(logPath, '');
  const flags = ['-e', `trace=execve,${STEPS}`, '-e', `inject=${STEPS}:signal=STOP`];
  const how = traced(logPath, flags, { ...env, UV_THREADPOOL_SIZE: '1' });
  let over = false;
  const working = startServer({ DATA_DIR: dataDir }, how)
    .then((server) => work(server).then(() => server))
    .finally(() => (over = true));
  working.catch(() => undefined);

  const states = new Map();
  for (let stops = 0; !over; await sleep(1)) {
    const trace = readFileSync(logPath, 'latin1');
    const pid = parseInt(trace);
    const stopsNow = trace.match(new RegExp(`^${pid} +--- stopped`, 'gm'))?.length ?? 0;
    if (stopsNow === stops || !standsStill(pid)) continue;
    stops = stopsNow;
    const key = existsSync(dataDir) && fingerprintOf(dataDir);
    if (key) {
      const copy = states.get(key)?.copy ?? join(folder, key);
      if (!states.has(key)) cpSync(dataDir, copy, { recursive: true, filter: isState });
      states.set(key, { copy, told: describe?.() });
    }
    process.kill(pid, 'SIGCONT');
  }
  await (await working).stop();
  return [...states.values()];
}

function leftIn(dataDir) {
  const tables = Object.keys(rowCounts(dataDir)).filter((table) => table !== 'ended_links');
  return [...tables, ...storedPaths(dataDir)];
}

async function expectEmptyOnceExpired(dataDir, label) {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + EXPIRED_MS, shouldAdvanceTime: true });
  const service = await startService({ dataDir });
  await eventually('the sweep', () => leftIn(dataDir).length === 0, 10_000).catch(() => undefined);
  await service.app.close();
  vi.useRealTimers();
  expect(leftIn(dataDir), label).toEqual([]);
  expect(readdirSync(join(dataDir, 'chunks')), label).toEqual(['aside']);
  rmSync(dataDir, { recursive: true });
}

test('a crash between any two steps heals itself', { timeout: 600_000 }, async () => {
  const [dataDir, told] = [join(scratchFolder(), 'data'), toldNothing()];
  const story = (server) => tell(server.url, told);
  const crashes = await statesDuring(dataDir, {}, story, () => copyOf(told));
  const sweep = () => eventually('the sweep', () => leftIn(dataDir).length === 0);
  const crashesInSweep = await statesDuring(dataDir, laterBy(EXPIRED_MS), sweep);

  expect(new Set(crashes.map(({ told }) => STEP_NAMES[told.step]))).toEqual(new Set(STEP_NAMES));
  expect(crashesInSweep.length).toBeGreaterThan(5);

  for (const { copy, told } of crashes) {
    const label = `after a crash in ${STEP_NAMES[told.step]}`;
    // Either the sender comes back and repeats the step, or they never do.
    const resumed = `${copy}-resumed`;
    cpSync(copy, resumed, { recursive: true });
    const service = await startService({ dataDir: resumed });
    await expectPromisesKept(service.url, told);
    await tell(service.url, told, 3);
    await expectPromisesKept(service.url, told);
    await service.app.close();
    expect(service.logged, label).toEqual([]);
    await expectEmptyOnceExpired(resumed, label);
    await expectEmptyOnceExpired(copy, label);
  }
  for (const { copy } of crashesInSweep) await expectEmptyOnceExpired(copy, 'after a crash in a sweep');
});
