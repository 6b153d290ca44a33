/** No pattern matches across a quote or a backslash, so replacing them keeps a line of JSON valid. */
const SECRETS: [RegExp, string][] = [
  // Download, page, ticket and delete links, tus uploads, file requests, exports, and orders that wait for the virus scan.
  [/\/(d|p|t|delete|tus|r|pending|exports)\/[\w%.~-]{16,}/g, '/$1/[hidden]'],
  [/\?[\w%.~-]+[=&][^\s"\\]*/g, '?[hidden]'],
  [/:\/\/[^\s"\\/]+@/g, '://[hidden]@'],
  [/(?<![\w-])eyJ[\w-]+\.[\w-]+\.[\w-]*/g, '[hidden]'],
  // The key of an encrypted link, which arrives when a mail gateway has escaped its `#`.
  [/AGE-SECRET-KEY-1\w+/gi, '[hidden]'],
  // API keys.
  [/\bsoftdrop_[\w-]{24}(?![\w-])/g, '[hidden]'],
];

/**
 * Redacts link tokens and credentials from a text before it is logged or shown. An error message may quote anything.
 */
export function scrub(text: string): string {
  return SECRETS.reduce((clean, [pattern, replacement]) => clean.replace(pattern, replacement), text);
}
