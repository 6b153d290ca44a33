// SOFT forms carry their options as fields named `_soft_*`.

/** SOFT's guide printed some names with two underscores, and forms were copied from it. */
const SOFT_FIELD = /^__?soft_(.*)$/is;

/** `token` for `_soft_token`, and undefined for a field that is business data. */
export function softNameOf(fieldName: string): string | undefined {
  return SOFT_FIELD.exec(fieldName.trim())?.[1]?.toLowerCase();
}

export function isTokenName(fieldName: string): boolean {
  return softNameOf(fieldName) === 'token';
}
