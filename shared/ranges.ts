/** The integers from `start` up to but not including `end`. Lists of ranges are ascending, and no two of them touch. */
export type Range = readonly [start: number, end: number];

/** The integers that are in any of `ranges`, which may come in any order and overlap. */
export function union(ranges: readonly Range[]): Range[] {
  const merged: [number, number][] = [];
  for (const [start, end] of ranges.toSorted(([a], [b]) => a - b)) {
    const last = merged.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else if (start < end) merged.push([start, end]);
  }
  return merged;
}

/** The integers of `ranges` that are not in `removed`. */
export function difference(ranges: readonly Range[], removed: readonly Range[]): Range[] {
  const rest: Range[] = [];
  let index = 0;
  for (const [start, end] of ranges) {
    let from = start;
    for (let gap; from < end && (gap = removed[index]) && gap[0] < end;) {
      if (gap[0] > from) rest.push([from, gap[0]]);
      from = Math.max(from, gap[1]);
      // A gap that reaches past this range may cut into the next one too.
      if (gap[1] <= end) index++;
    }
    if (from < end) rest.push([from, end]);
  }
  return rest;
}

export function covers(ranges: readonly Range[], wanted: readonly Range[]): boolean {
  return difference(wanted, ranges).length === 0;
}

/** The integers that are in both lists. */
export function intersection(a: readonly Range[], b: readonly Range[]): Range[] {
  return difference(a, difference(a, b));
}

export function totalLength(ranges: readonly Range[]): number {
  return ranges.reduce((total, [start, end]) => total + end - start, 0);
}
