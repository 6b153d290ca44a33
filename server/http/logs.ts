import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { RecentErrors } from '../operations/recent-errors.js';

/** Keeps URLs, which hold secret tokens, out of Fastify's request log, also inside a host application. */
export const LOG_SERIALIZERS = {
  req: ({ method, routeOptions, ip }: FastifyRequest) => ({ method, url: routeOptions.url, remoteAddress: ip }),
} as unknown as Record<string, () => string>;

/** Notes the errors that are logged for the requests of `app`. */
export function watchRequestLogs(app: FastifyInstance, recentErrors: RecentErrors): void {
  const inherited = app.childLoggerFactory;
  app.setChildLoggerFactory((logger, bindings, options, raw) =>
    recentErrors.watch(inherited.call(app, logger, bindings, options, raw), bindings.reqId as string | undefined),
  );
}
