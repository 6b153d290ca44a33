import { isUtf8 } from 'node:buffer';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox';
import type { FastifyBaseLogger, FastifyInstance, RawServerDefault } from 'fastify';

export type App = FastifyInstance<
  RawServerDefault,
  IncomingMessage,
  ServerResponse,
  FastifyBaseLogger,
  TypeBoxTypeProvider
>;

/** The value of a header that is sent once. */
export function headerOf({ headers }: Pick<IncomingMessage, 'headers'>, name: string): string | undefined {
  return headers[name]?.toString();
}

/** Read from the URL itself, because a host application may have a query parser of its own. */
export function queryOf({ url }: { url: string }): URLSearchParams {
  return new URLSearchParams(url.includes('?') ? url.slice(url.indexOf('?') + 1) : '');
}

/** Any user name will do. Older clients send the password in Latin-1. */
export function basicPasswordOf(request: Pick<IncomingMessage, 'headers'>): string | undefined {
  const bytes = Buffer.from(/^Basic +(\S+)$/i.exec(headerOf(request, 'authorization') ?? '')?.[1] ?? '', 'base64');
  return /:(.*)/s.exec(bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1'))?.[1];
}
