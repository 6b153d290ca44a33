import { expect, test } from 'vitest';
import { SETTINGS } from '../settings/declarations.js';
import { Buckets } from './buckets.js';

test('refills evenly up to its limit, and says how long to wait', () => {
  let now = 0;
  const buckets = new Buckets(2, 10_000, () => now);
  const takeThree = () => [1, 2, 3].map(() => buckets.take('a'));
  expect(takeThree()).toEqual([0, 0, 5]);
  expect(buckets.take('b')).toBe(0);
  now = 7500;
  expect(takeThree()).toEqual([0, 3, 3]);
  now = 1e9;
  expect(takeThree()).toEqual([0, 0, 5]);
});

test('a flood of keys pushes out the quiet ones only', () => {
  const buckets = new Buckets(1, 10_000, () => 0);
  for (const key of ['quiet', 'busy']) buckets.take(key);
  for (let key = 0; key < 50_000; key++) buckets.take(key % 1000 ? String(key) : 'busy');
  expect([buckets.take('quiet'), buckets.take('busy')]).toEqual([0, 10]);
});

test('the default limit lets 10,000 files through at five requests each, in no time at all', () => {
  const buckets = new Buckets(Number(SETTINGS.rateLimit.fallback), 600_000, () => 0);
  expect(Array.from({ length: 50_000 }, () => buckets.take('sender')).filter(Boolean)).toEqual([]);
});
