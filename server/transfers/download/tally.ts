import type { Range } from '../../../shared/ranges.js';

/** Says that each integer of a range was counted `times` times. Format 2 stored plain ranges, which mean once. */
type Run = readonly [start: number, end: number, times?: number];

/** How often each integer was counted. The runs are ascending and do not overlap; what they leave out has 0. */
export type Tally = readonly Run[];

/** Counts each integer of `ranges` `change` times more. A negative `change` may leave negative counts. */
export function tallied(tally: Tally, ranges: readonly Range[], change: number): Tally {
  const steps = new Map<number, number>();
  for (const [start, end, times = 1] of [...tally, ...ranges.map((range): Run => [...range, change])]) {
    steps.set(start, (steps.get(start) ?? 0) + times);
    steps.set(end, (steps.get(end) ?? 0) - times);
  }
  const runs: Run[] = [];
  let [from, times] = [0, 0];
  for (const [at, step] of [...steps].sort(([a], [b]) => a - b)) {
    if (step === 0) continue;
    if (times !== 0) runs.push([from, at, times]);
    [from, times] = [at, times + step];
  }
  return runs;
}

/** The lowest count of any integer in a range that is not empty. */
export function lowestIn(tally: Tally, [start, end]: Range): number {
  let [lowest, covered] = [Infinity, 0];
  for (const [from, to, times = 1] of tally) {
    const overlap = Math.min(end, to) - Math.max(start, from);
    if (overlap > 0) [lowest, covered] = [Math.min(lowest, times), covered + overlap];
  }
  return covered < end - start ? Math.min(lowest, 0) : lowest;
}
