/** Adapts values that SQLite accepts and PostgreSQL does not: NUL in text, and fractions in integer columns. */
export function storable(value: unknown): unknown {
  if (typeof value === 'string') return value.replaceAll('\0', '\uFFFD');
  return typeof value === 'number' ? Math.round(value) : value;
}
