export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

export function daysAfter(time: number, days: number): number {
  return time + Math.round(days * DAY);
}

export function isoTime(time: number): string {
  return new Date(time).toISOString();
}

/** `2026-03-01 14:05 UTC` */
export function formatTime(time: number): string {
  return `${isoTime(time).slice(0, 16).replace('T', ' ')} UTC`;
}
