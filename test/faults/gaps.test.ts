// A service is started on a copy of each state that a kill could leave.
import { cpSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { DAY_MS, laterBy } from '../support/clock.js';
import { eventually } from '../support/data.js';
import { rowCounts, scratchFolder, startService, storedPaths } from '../support/service.js';
import { statesDuring } from './crash-states.js';
import { copyOf, expectPromisesKept, STEP_NAMES, tell, toldNothing } from './story.js';

const EXPIRED_MS = 8 * DAY_MS;

afterEach(() => vi.useRealTimers());

function leftIn(dataDir) {
  const tables = Object.keys(rowCounts(dataDir)).filter((table) => table !== 'ended_links');
  return [...tables, ...storedPaths(dataDir)];
}

async function expectEmptyOnceExpired(dataDir, label) {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + EXPIRED_MS, shouldAdvanceTime: true });
  // A process that has only just started would doubt such a clock, and not sweep yet.
  const uptime = vi.spyOn(process, 'uptime').mockReturnValue(EXPIRED_MS / 1000);
  const service = await startService({ dataDir });
  await eventually('the sweep', () => leftIn(dataDir).length === 0, 10_000).catch(() => undefined);
  await service.app.close();
  vi.useRealTimers();
  uptime.mockRestore();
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
