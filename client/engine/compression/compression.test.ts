import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { MiB } from '../../../shared/chunks.js';
import { Pace } from '../transport/pace.js';
import { Compression } from './compression.js';

const text = new Uint8Array(MiB).fill(65);
const { signal } = new AbortController();

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] }));
afterEach(() => void vi.useRealTimers());

/** A compressor that takes 50 ms for each MiB. */
function setUp(ratio = 0.25) {
  const pace = new Pace(6);
  const compressor = new Compression(pace, { loadDeflate: async () => deflate });
  const deflate = () => new Promise((resolve) => setTimeout(resolve, 50, new Uint8Array(ratio * MiB)));
  const wants = () => compressor.wants(text);
  async function compressOne() {
    const [result] = await Promise.all([compressor.compress([text], signal), vi.advanceTimersByTimeAsync(50)]);
    return result;
  }
  return { pace, compressor, wants, compressOne };
}

test('it is used while the link is slower than itself', async () => {
  const { pace, wants, compressOne } = setUp();
  expect(await wants()).toBe(true);
  expect(await compressOne()).toHaveLength(MiB / 4);
  pace.measured(MiB, 45, 1);
  expect(await wants()).toBe(false);
  pace.measured(MiB, 55, 1);
  expect(await wants()).toBe(true);
});

test.each([
  ['faster', 10, false],
  ['slower', 100, true],
])('when it never rests, the link is tried without it, and proves %s', async (_, ms, goesOn) => {
  const { pace, compressor, wants } = setUp();
  await wants();
  for (let count = 0; count < 40; count++) void compressor.compress([text], signal);
  await vi.advanceTimersByTimeAsync(1600);
  expect(await compressor.compress([text], signal)).toBeUndefined();
  pace.measured(MiB, 1, 1, { inflation: 4 });
  expect(await wants()).toBe(true);
  pace.measured(MiB, ms, 1);
  expect(await wants()).toBe(goesOn);
});

test('bytes that do not shrink after all are tried ever more rarely', async () => {
  const { wants, compressOne } = setUp(1);
  const tried = [];
  for (let run = 0; run < 20; run++) {
    if (!(await wants())) continue;
    tried.push(run);
    expect(await compressOne()).toBeUndefined();
  }
  expect(tried).toEqual([0, 2, 5, 10, 19]);
});
