import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { runFaults } from '../faults/run.js';
import { startScanner } from '../faults/scanner.js';
import { FAULT_SETTINGS } from '../faults/target.js';
import { WAYS } from '../faults/ways/index.js';
import { DAY_MS, laterBy } from '../support/clock.js';
import { COMMAND } from '../support/command.js';
import { startCluster } from './support/cluster.js';
import { takeObjects } from './support/delivered.js';
import { newPlace } from './support/place.js';

const { FAULT_SEED: seed = 7, FAULT_ROUNDS = 20 } = process.env;
const rounds = Number(FAULT_ROUNDS);

test('the promises hold through a fault run on three nodes', { timeout: 120_000 + 20_000 * rounds }, async () => {
  const place = await newPlace();
  const scanner = await startScanner();
  onTestFinished(scanner.close);
  const settings = { ...FAULT_SETTINGS, ...scanner.settings, DELIVER_TO: `s3://${place.bucket}/inbox` };
  const { nodes, variables, log, close } = await startCluster(place, { settings });
  onTestFinished(close);
  let daysAhead = 0;
  const target = {
    ports: nodes.map(({ port }) => port),
    kill: (index) => nodes[index].stop('SIGKILL').then(() => nodes[index].start()),
    async skipDays(days) {
      Object.assign(variables, laterBy((daysAhead += days) * DAY_MS));
      await Promise.all(nodes.map((node) => node.stop('SIGKILL')));
      await Promise.all(nodes.map((node) => node.start()));
    },
    scanner,
    stored: place.stored,
    rowCounts: place.rowCounts,
    takeDelivered: () => takeObjects(place, 'inbox/'),
    verify() {
      const flags = ['--database-url', place.databaseUrl, '--storage-url', place.storageUrl];
      return promisify(execFile)(process.execPath, [COMMAND, 'check', ...flags], {
        env: { ...process.env, ...variables },
      });
    },
    log,
  };
  const counts = await runFaults(target, { seed, rounds, patienceMs: 60_000 });
  if (process.env.FAULT_ROUNDS) console.table(counts);
  for (const what of [
    'kills',
    'waits for the scan',
    'cuts',
    'links',
    'deliveries',
    ...Object.keys(WAYS).map((way) => `by ${way}`),
  ]) {
    expect(counts[what], what).toBeGreaterThan(0);
  }
});
