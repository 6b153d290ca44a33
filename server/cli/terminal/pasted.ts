// Links and tokens reach a command through mails, chats and files of variables, which each add something to them.
import { UsageError } from './problems.js';

const USUAL_SERVER = 'http://127.0.0.1:3000';

/** Soft hyphens, zero-width spaces, marks of direction, and the breaks of a wrapped line with their indent. */
const INVISIBLE = /[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]|\s*[\r\n]\s*/g;
const ENCLOSED = /^[<("'`“„‘«]+(.*?)[>)"'`”“’»]+[.,;]?$/;
/** Some mail programs escape the `#` before an age key, which would then be sent to the server. */
const ESCAPED_KEY_MARK = /%23(?=AGE-SECRET-KEY-1|age1)/i;

function unwrap(text: string): string {
  return text.replace(INVISIBLE, '').trim().replace(ENCLOSED, '$1').trim();
}

/** Reads an address as people type it: with no scheme it is https, or http on this machine. */
export function parseAddress(text: string): URL {
  const typed = unwrap(text).replace(ESCAPED_KEY_MARK, '#');
  const scheme = /^(localhost|127\.[\d.]+|\[::1\])(:|\/|$)/i.test(typed) ? 'http' : 'https';
  const url = URL.parse(/^[a-z]+:\/\//i.test(typed) ? typed : `${scheme}://${typed}`);
  // A scheme that is mistyped, or has something before it, would be taken for the host's name.
  const hasBrokenScheme = /^(\W+https?:|https?(\/|:(?!\/\/)))/i.test(typed);
  if (!url || !/^https?:$/.test(url.protocol) || hasBrokenScheme)
    throw new UsageError(`"${text}" is not an http or https address.`);
  return url;
}

export function chooseServer(given: string | undefined, env: NodeJS.ProcessEnv): URL {
  return parseAddress(given ?? (env.SOFTDROP_SERVER?.trim() || USUAL_SERVER));
}

/** A file request's link or bare token, without the punctuation of the sentence that it stood in. */
export function cleanRequest(text: string): string {
  const request = unwrap(text)
    .replace(ESCAPED_KEY_MARK, '#')
    .replace(/[.,;:!?)>]+$/, '');
  if (!request) throw new UsageError('--request is empty.');
  return request;
}

/** An API key or a JWT. The text stays out of the message, which may end up in a log. */
export function parseToken(text: string | undefined): string | undefined {
  const token = unwrap(unwrap(text ?? '').replace(/^(Authorization:\s*)?Bearer\s+/i, ''));
  const [stray] = /[^\x20-\x7e]/u.exec(token) ?? [];
  if (stray) throw new UsageError(`The token has "${stray}" in it, which no token has. Copy all of it again.`);
  return token || undefined;
}

/** A shell keeps the CR of a file that was saved on Windows, and no recipient could type a password that ends in one. */
export function readVariable(env: NodeJS.ProcessEnv, name: string): string | undefined {
  return env[name]?.replace(/(?<=.)[\r\n]+$/, '') || undefined;
}
