import type { RouteOptions } from 'fastify';
import type { Context } from '../context.js';
import type { App } from '../http/request.js';

/** Collects the routes that are added to `app` after this call, and builds their OpenAPI document on first request. */
export function openApiRoutes(app: App, { proxies }: Context): void {
  const routes: Pick<RouteOptions, 'method' | 'url' | 'schema'>[] = [];
  app.addHook('onRoute', (route) => {
    const { method, url, schema } = route;
    routes.push({ method, url: url.slice(app.prefix.replace(/\/$/, '').length), schema });
    // A host application's @fastify/swagger sees these routes too, and they do not belong in its document.
    route.schema = Object.assign({}, schema, { hide: true });
  });

  let document: Promise<object> | undefined;
  app.get('/api/v1/openapi.json', async (request, reply) => {
    reply.header('access-control-allow-origin', '*');
    document ??= import('../openapi/document.js').then(({ describeApi }) => describeApi(routes));
    return { ...(await document), servers: [{ url: proxies.baseUrlOf(request) }] };
  });
}
