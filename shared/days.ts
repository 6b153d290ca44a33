import { count } from './count.js';

const USUAL_DAYS = [1 / 24, 1, 3, 7, 14, 30, 90, 365];
/** Reading a number takes time that grows with the square of its length. */
const MAX_DAYS_LENGTH = 100;

/** Takes `7`, `0.5`, `1,5` and `3 days`, but not `1,000`, which reads two ways. Anything else gives undefined. */
export function readDays(text: string): number | undefined {
  const typed = text.trim().length > MAX_DAYS_LENGTH ? '' : text.trim().normalize('NFKC');
  const amount = /^\+?(\d+\.?\d*|\.\d+|\d+,\d{1,2})\s*(d|days?)?$/i.exec(typed)?.[1];
  const days = Number(amount?.replace(',', '.'));
  return days > 0 ? days : undefined;
}

/** `7 days`, `1 hour`. */
export function formatDays(days: number): string {
  if (days >= 1) return count(Number(days.toFixed(1)), 'day');
  const minutes = Math.max(1, Math.round(days * 24 * 60));
  return minutes % 60 === 0 ? count(minutes / 60, 'hour') : count(minutes, 'minute');
}

/** What a page offers as the life of a link, shortest first. */
export function dayChoices({ keepDays, maxKeepDays }: { keepDays: number; maxKeepDays: number }): number[] {
  return [...new Set([...USUAL_DAYS.filter((days) => days < maxKeepDays), keepDays, maxKeepDays])].sort(
    (a, b) => a - b,
  );
}
