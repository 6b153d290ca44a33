import { afterEach, describe, expect, test, vi } from 'vitest';
import { MiB } from '../../../shared/chunks.js';
import { Pace } from './pace.js';

afterEach(() => void vi.useRealTimers());

function fastPace() {
  const pace = new Pace(6);
  pace.measured(MiB, 10, 4);
  pace.passed(MiB);
  return pace;
}

test('a fast link gets every connection and long runs, which shorten toward the end', () => {
  const pace = fastPace();
  expect([pace.connections, pace.nextSize(), pace.nextSize(120 * MiB)]).toEqual([6, 32 * MiB, 10 * MiB]);
});

test('runs that follow each other differ in length, within the largest', () => {
  const sizes = (pace) => [0, 1, 2, 3].map((turn) => pace.nextSize(Infinity, turn) / MiB);
  expect([sizes(new Pace(6)), sizes(fastPace())]).toEqual([
    [1, 2, 0.5, 1],
    [32, 32, 16, 32],
  ]);
});

test('a slow link keeps one connection and requests of two seconds', () => {
  const pace = new Pace(6);
  pace.measured(1_000_000, 25_000, 1);
  expect([pace.connections, pace.nextSize()]).toEqual([1, 80_000]);
});

test('one tiny request does not make a fast link look slow', () => {
  const pace = fastPace();
  pace.measured(200, 100, 1);
  expect([pace.connections, pace.nextSize()]).toEqual([6, 32 * MiB]);
});

test('connections that were given up come back, even if the link is not as fast as it was', () => {
  const pace = fastPace();
  pace.throttle(MiB);
  expect(pace.connections).toBe(1);
  pace.measured(MiB, 300, 1);
  expect(pace.connections).toBe(6);
});

test('after a refusal it keeps to what has passed, and tests the limit ever more rarely', () => {
  vi.useFakeTimers();
  const pace = fastPace();
  pace.refused(32 * MiB);
  const tests = [];
  for (let second = 1; second <= 60; second++) {
    vi.advanceTimersByTime(1000);
    const size = pace.nextSize();
    if (size === MiB) continue;
    tests.push([second, size]);
    pace.refused(size);
  }
  expect(tests).toEqual([4, 12, 28, 60].map((second) => [second, 4 * MiB]));
});

test('a cut that was taken for a refusal is forgotten', () => {
  vi.useFakeTimers();
  const pace = fastPace();
  pace.refused(32 * MiB);
  vi.advanceTimersByTime(4000);
  for (let round = 0; round < 5; round++) pace.passed(pace.nextSize());
  expect(pace.nextSize()).toBe(32 * MiB);
});

/** Lets streams move what their windows and a link of `linkRate` allow for two seconds, and gives their number. */
function streamsAt(linkRate, latencyMs) {
  vi.useFakeTimers({ toFake: ['performance'] });
  const pace = Object.assign(new Pace(6), { multiplexed: true });
  pace.answered(latencyMs);
  for (let ms = 0; ms < 2000; ms += 10) {
    vi.advanceTimersByTime(10);
    pace.progressed(10 * Math.min(linkRate, (pace.connections * 65_536) / latencyMs));
  }
  vi.useRealTimers();
  return pace.connections;
}

test('over HTTP/2, streams are added only while their windows hold the link back', () => {
  const [distant, near, slow] = [streamsAt(50_000, 100), streamsAt(12_500, 5), streamsAt(125, 100)];
  expect({ distant, near, slow }).toEqual({ distant: 32, near: 6, slow: 4 });
});

test.each([
  ['fill it', 500, 2],
  ['are held back by their windows', 333, 3],
])(
  'a thin link tries two connections, and keeps to them only if they fill it: here they %s',
  (_, rate, connections) => {
    const pace = new Pace(6);
    pace.answered(200);
    pace.measured(MiB, MiB / 333, 3);
    expect(pace.connections).toBe(2);
    pace.measured(MiB, MiB / rate, 2);
    expect(pace.connections).toBe(connections);
  },
);

describe('on a thin link that breaks', () => {
  const KiB = 1024;
  const request = (size, sharing) => ({ size, plannedSize: size, ms: 4000, sharing });

  /** Two requests of 4 MiB were cut after four seconds, and this share of each arrived. */
  function afterCut(share) {
    vi.useFakeTimers();
    const pace = new Pace(6);
    pace.answered(200);
    pace.cut(request(4 * MiB, 2));
    pace.arrived(share, request(4 * MiB, 2));
    return pace;
  }

  test('requests are short and overlap if nothing of a cut one arrives, also long after the last cut was seen', () => {
    const pace = afterCut(0);
    vi.advanceTimersByTime(300_000);
    const plan = [pace.connections, pace.nextSize(), pace.nextResumableSize(100 * MiB, 100 * MiB), pace.isBreaking];
    expect(plan).toEqual([3, 384 * KiB, undefined, true]);
    expect(pace.ceiling).toBe(Infinity);
  });

  test('a few bytes that slip through a proxy change nothing', () => {
    expect(afterCut(1 / 128).nextResumableSize(100 * MiB, 100 * MiB)).toBeUndefined();
  });

  test('one long request is sent if its start arrives, and only a range with most of the rest is split, unless it is short', () => {
    const pace = afterCut(0.5);
    expect([pace.nextResumableSize(100 * MiB, 100 * MiB), pace.connections]).toEqual([20 * MiB, 1]);
    expect(pace.nextResumableSize(8 * MiB, 8 * MiB)).toBe(4 * MiB);
    // Short leftovers beside it would not last from one cut to the next.
    expect(pace.nextResumableSize(8 * MiB, 7 * MiB)).toBe(4 * MiB);
    expect(pace.nextResumableSize(8 * MiB, 5 * MiB)).toBe(20 * MiB);
    expect(pace.nextResumableSize(2 * MiB, 2 * MiB)).toBe(20 * MiB);
  });

  test.each([
    [0.95, 1],
    [0.55, 2],
  ])('a lone connection that moves %f of what two did leaves %i', (share, connections) => {
    const pace = afterCut(0.5);
    pace.cut(request(4 * MiB, 1));
    pace.arrived(share, request(4 * MiB, 1));
    expect(pace.connections).toBe(connections);
  });

  test('packs shrink while they are cut, whatever becomes of other requests', () => {
    const pace = afterCut(0.5);
    pace.cut(request(256 * KiB, 1));
    expect(pace.maxIndivisible).toBe(48 * KiB);
  });

  test('the usual pace returns when the cuts have stopped', () => {
    const pace = afterCut(0.5);
    vi.advanceTimersByTime(31_000);
    pace.measured(MiB, 500, 1);
    expect([pace.nextResumableSize(100 * MiB, 100 * MiB), pace.maxIndivisible, pace.connections]).toEqual([
      undefined,
      Infinity,
      6,
    ]);
  });
});
