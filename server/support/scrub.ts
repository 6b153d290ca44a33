/** None of these crosses a quote or a backslash, so they can be applied to a line of JSON. */
const SECRETS: [RegExp, string][] = [
  // Download, page, ticket and delete links, and tus uploads.
  [/\/(d|p|t|delete|tus)\/[\w%.~-]{16,}/g, '/$1/[hidden]'],
  [/\?[\w%.~-]+[=&][^\s"\\]*/g, '?[hidden]'],
  [/:\/\/[^\s"\\/]+@/g, '://[hidden]@'],
  [/(?<![\w-])eyJ[\w-]+\.[\w-]+\.[\w-]*/g, '[hidden]'],
];

/** Takes out of a text what would open a link or stand for a user: the text of an error may quote anything. */
export function scrub(text: string): string {
  return SECRETS.reduce((clean, [pattern, replacement]) => clean.replace(pattern, replacement), text);
}
