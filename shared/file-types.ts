/**
 * Whether a file fits a list in the style of HTML's `accept`: `.pdf`, `image/*`, `text/csv`.
 * An empty list takes everything.
 */
export function matchesTypes(patterns: readonly string[], name: string, mediaType: string): boolean {
  const [lowerName, lowerType] = [name.toLowerCase(), mediaType.toLowerCase()];
  const matches = (pattern: string): boolean => {
    if (pattern.startsWith('.')) return lowerName.endsWith(pattern);
    if (pattern.endsWith('/*')) return pattern === '*/*' || lowerType.startsWith(pattern.slice(0, -1));
    return pattern === lowerType;
  };
  return patterns.length === 0 || patterns.some((pattern) => matches(pattern.trim().toLowerCase()));
}
