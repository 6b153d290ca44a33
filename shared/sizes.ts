import { readCount, readQuantity } from './numbers.js';

const UNITS = ['bytes', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];

/** Reads `1048576`, `10MB` (decimal), `1,5 MiB` or `10m` (binary). Anything else gives undefined. */
export function parseSize(text: string): number | undefined {
  const { amount = readCount(text.trim().replace(/b(ytes?)?$/i, '')), unit = '' } = readQuantity(text) ?? {};
  const match = /^(?:([kmgtp])(i?b|i)?|b|bytes?)?$/.exec(unit);
  if (amount === undefined || !match) return undefined;
  const [, prefix, suffix] = match;
  const power = prefix ? 'kmgtp'.indexOf(prefix) + 1 : 0;
  const bytes = amount * (suffix === 'b' ? 1000 : 1024) ** power;
  if (power === 0 && !Number.isInteger(bytes)) return undefined;
  return Number.isSafeInteger(Math.round(bytes)) ? Math.round(bytes) : undefined;
}

/** `512 bytes`, `3 MiB`, `1.5 GiB`. */
export function formatSize(bytes: number): string {
  if (bytes === 1) return '1 byte';
  let power = 0;
  while (power < UNITS.length - 1 && bytes / 1024 ** power >= 1023.95) power++;
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${UNITS[power]}`;
}

/** `512 bytes`, `3 MiB (3145728 bytes)`. */
export function formatExactSize(bytes: number): string {
  return bytes < 1024 ? formatSize(bytes) : `${formatSize(bytes)} (${bytes} bytes)`;
}

export function totalSize(items: readonly { size: number }[]): number {
  return items.reduce((sum, item) => sum + item.size, 0);
}
