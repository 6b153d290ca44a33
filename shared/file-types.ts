// Lists in the style of HTML's `accept`: `.pdf`, `image/*`, `text/csv`.

/** An `x-` before a subtype never counts. */
export const plainType = (type: string): string => type.trim().toLowerCase().replace('/x-', '/');

/** One item of a list as people write it: `PDF` and `*.pdf` are `.pdf`, and `*` is every type. */
export function readTypePattern(item: string): string {
  const pattern = item.toLowerCase();
  if (pattern === '*' || pattern === '*.*') return '*/*';
  return pattern.includes('/') ? pattern : pattern.replace(/^\*?\.?/, '.');
}

export function hasType(pattern: string, mediaType: string): boolean {
  if (pattern.endsWith('/*')) return pattern === '*/*' || mediaType.startsWith(pattern.slice(0, -1));
  return pattern === mediaType;
}

/** Whether a file fits the list. An empty list takes everything. `aliasExtensions` is that of type-aliases.ts. */
export function matchesTypes(
  patterns: readonly string[],
  name: string,
  mediaType: string,
  aliasExtensions: (pattern: string) => string[],
): boolean {
  const hasExtension = (extension: string): boolean => name.toLowerCase().endsWith(extension);
  const matches = (pattern: string): boolean =>
    pattern.startsWith('.')
      ? hasExtension(pattern)
      : hasType(pattern, plainType(mediaType)) || aliasExtensions(pattern).some(hasExtension);
  return patterns.length === 0 || patterns.map(plainType).some(matches);
}
