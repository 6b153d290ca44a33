import { expect, onTestFinished, test } from 'vitest';
import { runFaults } from './run.js';
import { startFullNode } from './target.js';
import { WAYS } from './ways/index.js';

test('the promises hold through a short fault run', { timeout: 300_000 }, async () => {
  const target = await startFullNode();
  onTestFinished(target.close);
  const counts = await runFaults(target, { seed: process.env.FAULT_SEED ?? 1, rounds: 30, killChance: 0.2 });
  const mishaps = [
    'kills',
    'cuts',
    'stalls',
    'late arrivals',
    'lost answers',
    'repeats',
    'flipped bytes',
    'kills of clamd',
  ];
  for (const what of [
    ...mishaps,
    'parts of chunks',
    'links',
    'deletions',
    'deliveries',
    'withdrawals',
    'waits for the scan',
    ...Object.keys(WAYS).map((way) => `by ${way}`),
  ]) {
    expect(counts[what] ?? 0, what).toBeGreaterThan(0);
  }
});
