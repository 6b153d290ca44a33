const UNITS = ['bytes', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];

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
