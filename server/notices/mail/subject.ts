import { formatSize } from '../../../shared/sizes.js';
import type { TransferRow } from '../../db/tables.js';

const MAX_SUBJECT_LENGTH = 250;

/** One line of a length that mail programs take. */
export function asSubject(text: string): string {
  const letters = [...text.replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, ' ').trim()];
  if (letters.length > MAX_SUBJECT_LENGTH) letters.splice(MAX_SUBJECT_LENGTH - 1, Infinity, '…');
  return letters.join('');
}

/** The sender's own subject, with the file's name for each `[f]` and its size for each `[s]`. Undefined if it is blank. */
export function fillSubject(template: string | undefined, { label, size }: TransferRow): string | undefined {
  const filled = (template ?? '')
    .slice(0, 4 * MAX_SUBJECT_LENGTH)
    .replace(/\[[fs]\]/g, (placeholder) => (placeholder === '[f]' ? label : formatSize(size)));
  return asSubject(filled) || undefined;
}
