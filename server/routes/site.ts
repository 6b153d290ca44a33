import fastifyStatic from '@fastify/static';
import { sendStaffPage } from '../auth/staff-page.js';
import type { Context } from '../context.js';
import type { App } from '../http/request.js';
import { sendPage } from '../http/send-page.js';
import { embedPage } from '../pages/embed.js';
import { PAGE_PATHS } from '../pages/layout.js';
import { myFilesPage } from '../pages/my-files.js';
import { builtPath } from '../support/package-files.js';
import { languageRoutes } from './language.js';

const HASHED_NAME = /[/\\](softdrop|chunks)[/\\][^/\\]+$/;

/**
 * Serves the widget and the pages' scripts and styles. Any origin may load them; the API's CORS decides who may upload.
 */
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

export function siteRoutes(app: App, context: Context): void {
  const { settings, hooks, proxies } = context;
  const recognition = hooks.authorize ? 'host' : settings.jwtSecret === undefined ? 'browser' : 'token';
  if (settings.pages)
    app.get(`/${PAGE_PATHS.myFiles}`, (_request, reply) =>
      sendStaffPage(context, reply, 'myFiles', (account) =>
        myFilesPage(account ? 'sign-in' : recognition, settings.requests && { email: account?.email }),
      ),
    );
  app.get(`/${PAGE_PATHS.embed}`, (request, reply) => sendPage(reply, embedPage(proxies.baseUrlOf(request))));
  languageRoutes(app);
}
