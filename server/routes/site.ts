import fastifyStatic from '@fastify/static';
import type { FastifyRequest } from 'fastify';
import { isRefusal } from '../../shared/errors.js';
import type { Context } from '../context.js';
import type { App } from '../http/request.js';
import { sendPage } from '../http/send-page.js';
import { embedPage } from '../pages/embed.js';
import { closedHomePage, homePage } from '../pages/home.js';
import { PAGE_PATHS, type Page } from '../pages/layout.js';
import { myFilesPage } from '../pages/my-files.js';
import { builtPath } from '../support/package-files.js';
import { languageRoutes } from './language.js';

const HASHED_NAME = /[/\\](softdrop|chunks)[/\\][^/\\]+$/;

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

export function siteRoutes(app: App, { settings, hooks, identity, proxies, mail }: Context): void {
  async function homeFor(request: FastifyRequest): Promise<Page> {
    if (!settings.uploads) {
      return closedHomePage(
        'Uploads are switched off',
        'The service takes no new files for now. Existing links still work.',
      );
    }
    try {
      const [limits, needsToken] = [await identity.limitsOf(request), recognition === 'token'];
      return homePage({ baseUrl: proxies.baseUrlOf(request), limits, mail: mail.available, needsToken });
    } catch (error) {
      if (!isRefusal(error, 'owner_required', 'forbidden')) throw error;
      return closedHomePage('You cannot send files here', error.message);
    }
  }

  const recognition = hooks.authorize ? 'host' : settings.jwtSecret === undefined ? 'browser' : 'token';
  app.get('/', async (request, reply) => sendPage(reply, await homeFor(request)));
  app.get(`/${PAGE_PATHS.myFiles}`, (_request, reply) => sendPage(reply, myFilesPage(recognition)));
  app.get(`/${PAGE_PATHS.embed}`, (request, reply) => sendPage(reply, embedPage(proxies.baseUrlOf(request))));
  languageRoutes(app);
}
