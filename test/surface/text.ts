// The layout of the record: one fact on a line, in an order that moving code does not change.

export const sorted = (lines) => [...new Set(lines)].sort();

export const indent = (text) => text.replace(/^/gm, '  ');

export const section = (title, lines) => [title, ...lines.map(indent)].join('\n');

export const braces = (lines) => (lines.length > 0 ? `${section('{', sorted(lines))}\n}` : '{}');

export const matchesOf = (text, pattern) => sorted(text.match(pattern) ?? []);
