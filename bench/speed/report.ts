export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

const round = (value) => Number(value.toPrecision(3));

/** Prints the median and the spread, and gives the median. */
export function show(what, values, unit) {
  const spread = values.length > 1 ? ` (${round(Math.min(...values))} to ${round(Math.max(...values))})` : '';
  console.log(`  ${what.padEnd(44)} ${round(median(values))} ${unit}${spread}`);
  return median(values);
}

export function judge(what, value, { most = Infinity, least = -Infinity }) {
  const target = most < Infinity ? `at most ${most}` : `at least ${least}`;
  console.log(
    `  ${what.padEnd(44)} ${round(value)}, target ${target}: ${value <= most && value >= least ? 'met' : 'MISSED'}`,
  );
}
