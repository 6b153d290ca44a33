import { readQuantity } from './numbers.js';

const USUAL_DAYS = [1 / 24, 1, 3, 7, 14, 30, 90, 365];

/** Takes `7`, `0.5`, `1,5` and `3 days`. Anything else, and 0, gives undefined. */
export function readDays(text: string): number | undefined {
  const { amount = 0, unit = '' } = readQuantity(text) ?? {};
  return amount > 0 && /^(d|days?)?$/.test(unit) ? amount : undefined;
}

/** What a page offers as the life of a link, shortest first. */
export function dayChoices({ keepDays, maxKeepDays }: { keepDays: number; maxKeepDays: number }): number[] {
  return [...new Set([...USUAL_DAYS.filter((days) => days < maxKeepDays), keepDays, maxKeepDays])].sort(
    (a, b) => a - b,
  );
}
