// Header values as Node and busboy give them: one character for each byte.

interface Parameter {
  /** Without its quotes, and otherwise as sent. */
  text: string;
  /** Whether a backslash in it escapes the next character. */
  escaped: boolean;
}

export interface HeaderValue {
  /** What stands before the parameters, in lower case. */
  token: string;
  parameters: Map<string, Parameter>;
}

const parameterPattern = (quoted: string): RegExp =>
  new RegExp(
    String.raw`([^\s=;,"]+)[ \t]*(?:=[ \t]*(?:"(${quoted})"[ \t]*|([^;" \t][^;]*|)))?(?:[;,][;, \t]*|$)`,
    'gy',
  );

/**
 * The ways in which clients quote a value. The first that fits the whole header counts. Libraries escape a quote with a
 * backslash. Browsers do not, so their values may end in a backslash. Old browsers and hand-written clients leave quotes
 * bare, so that a value ends at a semicolon, or else only at the quote before the next parameter.
 */
const READINGS = [
  { pattern: parameterPattern(String.raw`(?:[^"\\]|\\[^])*`), escaped: true },
  { pattern: parameterPattern('[^"]*'), escaped: false },
  { pattern: parameterPattern('[^;]*'), escaped: false },
  { pattern: parameterPattern(String.raw`(?:[^"]|"(?!;[ \t]*[\w*-]+=))*`), escaped: false },
];

/** Splits `token; name=value; name="value"`. Undefined when no reading fits. */
export function parseHeaderValue(header: string): HeaderValue | undefined {
  const [head = '', token = ''] = /^[ \t]*([^;,= \t]*(?![^;, \t]))?[;, \t]*/.exec(header) ?? [];
  const rest = header.slice(head.length);
  for (const { pattern, escaped } of READINGS) {
    const parameters = new Map<string, Parameter>();
    let length = 0;
    for (const [whole, name = '', quoted, bare = ''] of rest.matchAll(pattern)) {
      length += whole.length;
      const key = name.toLowerCase();
      if (parameters.has(key)) continue;
      parameters.set(key, quoted === undefined ? { text: trimEnd(bare), escaped: false } : { text: quoted, escaped });
    }
    if (length === rest.length) return { token: token.toLowerCase(), parameters };
  }
  return undefined;
}

/** `String.trimEnd` would also remove the byte 0xA0, which is the last byte of many UTF-8 characters. */
function trimEnd(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ' || text[end - 1] === '\t') end--;
  return text.slice(0, end);
}

interface ContentType {
  /** In lower case; empty when there is none. */
  mediaType: string;
  charset?: string;
  boundary?: string;
}

/** Also takes what HTTP's grammar forbids and clients send: commas for semicolons, and a bare `/` or `=` in a value. */
export function parseContentType(header = ''): ContentType {
  const parameter = (name: string): string | undefined => {
    const pattern = String.raw`[;,\s]${name}\s*=\s*(?:"([^"]*)"|([^;\s](?:(?!,\s*[\w-]+=|,\s*$)[^;\s]| (?=[^;=\s]+(?: |$)))*))`;
    const [, quoted, bare] = new RegExp(pattern, 'i').exec(header) ?? [];
    return quoted ?? bare;
  };
  const [mediaType = ''] = header
    .trim()
    .toLowerCase()
    .split(/[;,\s]/, 1);
  return { mediaType, charset: parameter('charset'), boundary: parameter('boundary') };
}
