// Numbers as people type them. Settings, flags, URLs, forms and attributes all read them here.

/** Longer text is refused unread, since a pattern's time can grow with the square of the length. */
const MAX_LENGTH = 100;

/** Takes `50000`, `50,000`, `50 000` and `50_000`. Anything else gives undefined. */
export function readCount(text: string): number | undefined {
  const typed = text
    .trim()
    .slice(0, MAX_LENGTH + 1)
    .normalize('NFKC');
  const isCount = typed.length <= MAX_LENGTH && /^\+?(\d+|[1-9]\d{0,2}([,_ ]\d{3})+)$/.test(typed);
  return isCount ? Number(typed.replace(/\D/g, '')) : undefined;
}

/**
 * Splits `1.5 GB` or `1,5 days` into an amount and a unit in lower case, which may be empty. `1,500` gives undefined,
 * since it reads as a thousand times more in some countries than in others.
 */
export function readQuantity(text: string): { amount: number; unit: string } | undefined {
  if (text.trim().length > MAX_LENGTH) return undefined;
  const typed = text.trim().normalize('NFKC').toLowerCase();
  const [, digits, unit = ''] = /^\+?((?:\d+\.?\d*|\.\d+)(?:e-\d+)?|\d+,\d\d?)\s*([a-z]*)$/.exec(typed) ?? [];
  return digits === undefined ? undefined : { amount: Number(digits.replace(',', '.')), unit };
}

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
