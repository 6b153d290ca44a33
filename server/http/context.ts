import type { IncomingMessage, ServerResponse } from 'node:http';
import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox';
import type { FastifyBaseLogger, FastifyInstance, RawServerDefault } from 'fastify';
import type { RecentErrors } from '../operations/recent-errors.js';
import type { Service } from '../service.js';
import type { Identity } from './identity.js';
import type { Proxies } from './proxies.js';
import type { RateLimit } from './rate-limit.js';

export type App = FastifyInstance<
  RawServerDefault,
  IncomingMessage,
  ServerResponse,
  FastifyBaseLogger,
  TypeBoxTypeProvider
>;

/** What a file of routes works with. */
export interface Context extends Service {
  identity: Identity;
  proxies: Proxies;
  rateLimit: RateLimit;
  recentErrors: RecentErrors;
}

/** The value of a header that is sent once. */
export function headerOf({ headers }: Pick<IncomingMessage, 'headers'>, name: string): string | undefined {
  return headers[name]?.toString();
}

/** Read from the URL itself, because a host application may have a query parser of its own. */
export function queryOf({ url }: { url: string }): URLSearchParams {
  return new URLSearchParams(url.includes('?') ? url.slice(url.indexOf('?') + 1) : '');
}
