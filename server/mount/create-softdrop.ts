// One service behind three doors: a handler for Node's requests, one for web requests, and a Fastify plugin.
import { randomUUID } from 'node:crypto';
import type { RequestListener } from 'node:http';
import Fastify, { type FastifyInstance, type FastifyPluginAsync } from 'fastify';
import { responseStallMs } from '../http/bodies.js';
import { loggingOptions, logReasons } from '../http/logging.js';
import { nothingHere, sendUnrouted } from '../http/refusals.js';
import { useBranding } from '../http/send-page.js';
import { addRoutes, openInstallation, settingsOf, warnOfSetup } from '../plugin.js';
import type { Installation, SoftdropOptions } from '../plugin.js';
import { StartError } from '../support/system-errors.js';
import { claimMethods, type ClaimMethods } from './claim-methods.js';
import { fetchHandler, type FetchHandler } from './fetch-handler.js';
import { nodeHandler, type NodeHandler } from './node-handler.js';
import { RunningRequests } from './running-requests.js';

export type MountOptions = SoftdropOptions & {
  /** The whole path below which visitors reach it, such as `/files`. */
  prefix?: string | undefined;
};

export interface Softdrop extends ClaimMethods {
  /** For `node:http`, Express and Connect. A request for none of its routes goes to `next`. */
  handle: NodeHandler;
  /** For Hono, Next.js, SvelteKit and others. Both bodies are streamed. */
  fetch: FetchHandler;
  /** For Fastify. Closing that application closes this too. */
  plugin: FastifyPluginAsync;
  /** Gives running requests five seconds to finish, and closes the database and the store. */
  close(this: void): Promise<void>;
}

/** Takes `files` and `/files/` for `/files`. */
function cleanPrefix(given: unknown = ''): string {
  const prefix = typeof given === 'string' && given.trim().replace(/^\/*/, '/').replace(/\/+$/, '');
  if (prefix !== false && /^(\/[\w.~@-]+)*$/.test(prefix)) return prefix;
  throw new StartError(
    'Softdrop\'s option "prefix" must be a plain path, such as /files. An origin goes in "publicUrl".',
  );
}

/** The host has a server of its own, so this one never listens. It only routes. */
async function openRouter(options: SoftdropOptions): Promise<{ app: FastifyInstance; installation: Installation }> {
  const settings = settingsOf(options);
  const app = Fastify({
    ...(await loggingOptions(settings, process.stderr)),
    genReqId: () => randomUUID().slice(0, 13),
    pluginTimeout: 0,
    frameworkErrors: sendUnrouted,
  });
  const installation = await openInstallation(settings, options, app.log);
  app.addHook('onClose', () => installation.service.close());
  app.setNotFoundHandler((request, reply) => sendUnrouted(nothingHere(), request, reply));
  logReasons(app);
  useBranding(app, installation.service.branding);
  return { app, installation };
}

export async function createSoftdrop(options: MountOptions = {}): Promise<Softdrop> {
  const prefix = cleanPrefix(options.prefix);
  // The host logs its own requests.
  const { app, installation } = await openRouter({ ...options, logLevel: options.logLevel ?? 'warn' });
  const { service } = installation;
  const { publicUrl, stallSeconds } = service.settings;
  const running = new RunningRequests();
  async function routes(scope: FastifyInstance): Promise<void> {
    await addRoutes(scope, installation);
    // By then Fastify answers new requests with 503.
    scope.addHook('preClose', () => running.end());
  }
  try {
    await app.register(routes, { prefix });
    await app.ready();
  } catch (error) {
    await app.close();
    throw error;
  }
  service.start();
  warnOfSetup(service, app.log);

  const answer: RequestListener = (request, response) => {
    running.add(response);
    app.routing(request, response);
  };
  // The router also claims every malformed URL, to refuse it.
  const has = (method: string, url: string): boolean =>
    url.startsWith(prefix) && app.findRoute({ method, url }) !== null;
  let basePath = prefix;
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => (closing ??= app.close());

  return {
    // No request says where the service is, and the origin of a submitted link is the visitor's to choose.
    ...claimMethods(service, () => publicUrl ?? basePath),
    handle: nodeHandler({ prefix, hasPublicUrl: publicUrl !== undefined, has, answer }),
    fetch: fetchHandler(answer, responseStallMs(stallSeconds)),
    async plugin(host) {
      const above = host.prefix.replace(/\/$/, '');
      // The prefix may have been given here, to `register`, or to both.
      const rest = `${prefix}/`.startsWith(`${above}/`) ? prefix.slice(above.length) : prefix;
      basePath = above + rest;
      host.addHook('onClose', close);
      await host.register((scope) => addRoutes(scope, installation), { prefix: rest });
    },
    close,
  };
}
