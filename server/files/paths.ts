// The rules for names are shared, because the recipient of an encrypted transfer has to apply them itself.
export { baseName, cleanPath, PathNamer, segmentsOf, splitExtension } from '../../shared/paths.js';

/** What to store of a path as it was sent: null if it was empty, or equals its cleaned form. */
export function originalPathOf(sent: string, cleaned: string): string | null {
  // PostgreSQL takes neither NUL nor half a surrogate pair.
  return sent === '' || sent === cleaned ? null : sent.replace(/[\0\p{Cs}]/gu, '\ufffd');
}
