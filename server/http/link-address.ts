// Links pass through mails, chats and shells, which leave punctuation after them, and people append parameters by hand.
import type { FastifyRequest } from 'fastify';

export type LinkRequest = FastifyRequest<{ Params: { token?: string; '*'?: string } }>;

export interface LinkAddress {
  token: string;
  query: URLSearchParams;
}

/** Parameters whose value is a word or a number, so that whatever follows it can be dropped. */
const PLAIN_PARAMETERS = [
  'download',
  'simple',
  'full',
  'compress',
  'preview',
  'file',
  'thumbnail',
  'size',
  'list',
  'page',
];
const NAMES = [...PLAIN_PARAMETERS, 'folder', 'select', 'q'].join('|');
const MISPLACED_SEPARATOR = new RegExp(`(?:[?;,/]|%3F|%26)(?=(?:${NAMES})=)|\\?(?=download$)`, 'gi');

/** A token has 24 characters. A letter or a digit after them makes it another word. */
const TOKEN = /^[\w-]{24}(?![a-z\d])/i;

/** The routes of a kind of link. The second takes a slash after the token, or a tail too long for `:token`. */
export function routesOf(kind: string): string[] {
  return [`/${kind}/:token`, `/${kind}/*`];
}

function parseLinkAddress(afterKind: string, search: string): LinkAddress {
  const token = TOKEN.exec(afterKind)?.[0] ?? afterKind;
  const query = new URLSearchParams();
  const text = `${afterKind.slice(token.length)}&${search}`.replace(MISPLACED_SEPARATOR, '&');
  for (const [given, value] of new URLSearchParams(text)) {
    const name = given.toLowerCase().replace(/^\?+/, '');
    if (!PLAIN_PARAMETERS.includes(name)) query.append(name, value);
    else if (name === 'download' && value === '') query.append(name, 'y');
    else query.append(name, /^([a-z\d]+)[^a-z\d]*$/i.exec(value)?.[1] ?? value);
  }
  return { token, query };
}

/** The token and whatever follows it in the path, on either of the two `routesOf`. */
export function tailOf({ params }: FastifyRequest): string {
  const { token, '*': rest } = params as LinkRequest['params'];
  return token ?? rest ?? '';
}

export function linkAddressOf(request: LinkRequest): LinkAddress {
  const { url } = request;
  const search = url.includes('?') ? url.slice(url.indexOf('?') + 1) : '';
  return parseLinkAddress(tailOf(request), search);
}
