import fastifyStatic from '@fastify/static';
import type { App, Context } from '../http/context.js';
import { sendPage } from '../http/send-page.js';
import { homePage } from '../pages/home.js';
import { builtPath } from '../support/package-files.js';

const HASHED_NAME = /[/\\]softdrop[/\\][^/\\]+$/;

/** The widget and the pages' own files. Any site may load them: what it may then do is decided at the API. */
export async function assetRoutes(app: App): Promise<void> {
  await app.register(fastifyStatic, {
    root: builtPath('browser'),
    // One route for each file, and no decorator, so that a host application's own static files are left alone.
    wildcard: false,
    decorateReply: false,
    index: false,
    preCompressed: true,
    globIgnore: ['**/*.gz', '**/*.br'],
    cacheControl: false,
    setHeaders(response, path) {
      response.setHeader('access-control-allow-origin', '*');
      response.setHeader('cross-origin-resource-policy', 'cross-origin');
      response.setHeader('x-content-type-options', 'nosniff');
      response.setHeader('cache-control', HASHED_NAME.test(path) ? 'public, max-age=31536000, immutable' : 'no-cache');
    },
  });
}

export function siteRoutes(app: App, { settings, proxies }: Context): void {
  app.get('/', (request, reply) => sendPage(reply, homePage(settings, proxies.baseUrlOf(request))));
}
