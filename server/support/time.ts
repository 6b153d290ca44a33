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

const ISO_TIME = /^([+-]\d{6}|\d{4})-\d\d-\d\d(?:[T ](\d\d:\d\d(?::\d\d(?:[.,]\d+)?)?) ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/i;

/** A time without a zone is read as UTC, so that the server's own zone never matters. */
export function parseIsoTime(text: string): number | undefined {
  const [whole, year = '', time = '00:00', zone = 'Z'] = ISO_TIME.exec(text.trim()) ?? [];
  const offset = zone
    .toUpperCase()
    .replace(/^([+-]\d\d):?(\d\d)?$/, (_, hours: string, minutes = '00') => `${hours}:${minutes}`);
  const parsed = whole ? Date.parse(`${whole.slice(0, year.length + 6)}T${time.replace(',', '.')}${offset}`) : NaN;
  return Number.isFinite(parsed) ? parsed : undefined;
}
