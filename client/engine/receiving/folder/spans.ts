import type { Range } from '../../../../shared/ranges.js';

/** Fetching a gap of this size costs less than the round trip of another request. */
const MAX_GAP = 128 * 1024;

/** The ranges to fetch for these ascending ones. */
export function spansOver(ranges: readonly Range[]): Range[] {
  const spans: [number, number][] = [];
  for (const [start, end] of ranges) {
    const last = spans.at(-1);
    if (last && start - last[1] <= MAX_GAP) last[1] = end;
    else if (start < end) spans.push([start, end]);
  }
  return spans;
}
