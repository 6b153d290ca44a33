// The HTTP server that `softdrop serve` puts around the plugin.
import { randomUUID } from 'node:crypto';
import type { ServerOptions } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Server as TlsServer } from 'node:tls';
import Fastify, { type FastifyInstance } from 'fastify';
import { loadBranding } from '../branding/branding.js';
import { loggingOptions, logReasons } from '../http/logging.js';
import { nothingHere, sendUnrouted } from '../http/refusals.js';
import { useBranding } from '../http/send-page.js';
import { softdrop } from '../plugin.js';
import type { Settings } from '../settings/declarations.js';
import { resolveSettings } from '../settings/resolve.js';
import { freeSpentBuffers } from '../support/spent-buffers.js';
import { codeOf, StartError } from '../support/system-errors.js';
import { SECOND } from '../support/time.js';
import { Connections } from './connections.js';
import { continueOnRead } from './expect-continue.js';
import { readSettings, unknownVariables, warningsOfBareVariables } from './read-settings.js';
import { hintAtSetupMistakes } from './setup-hints.js';
import { followRenewals, hintAtPlainHttp, loadKeyPair } from './tls.js';

const IDLE_CHECK_MS = 50;

export interface HttpServer {
  address: string;
  log: FastifyInstance['log'];
  /** An installation with another database need not have a working SQLite. */
  usesSqlite: boolean;
  /** Lets running requests finish for `graceMs`, and then cuts them. */
  stop(graceMs: number): Promise<void>;
}

async function listen(app: FastifyInstance, { host, port, tlsCert }: Settings): Promise<string> {
  await app.listen({ host, port }).catch((error: unknown) => {
    const advice: Record<string, string> = {
      EADDRINUSE: `Port ${port} is in use. Stop what is using it, or choose another with --port.`,
      EACCES: `This user may not listen on port ${port}. Choose one above 1023 with --port, or grant CAP_NET_BIND_SERVICE.`,
      EADDRNOTAVAIL: `${host} is not an address of this machine. Check --host.`,
      ENOTFOUND: `The name ${host} is unknown. Check --host.`,
      EAI_AGAIN: `The name ${host} could not be looked up. Check --host.`,
    };
    const message = advice[codeOf(error) ?? ''];
    throw message ? new StartError(message) : error;
  });
  const bound = app.server.address() as AddressInfo;
  return `${tlsCert ? 'https' : 'http'}://${host.includes(':') ? `[${host}]` : host}:${bound.port}`;
}

/** Headers must arrive in time. A body may take days, as long as it keeps moving. */
function timeLimits({ stallSeconds }: Settings): ServerOptions {
  const headersTimeout = Math.ceil(stallSeconds * SECOND);
  return { headersTimeout, connectionsCheckingInterval: Math.ceil(headersTimeout / 4), requestTimeout: 0 };
}

async function stop(app: FastifyInstance, connections: Connections, graceMs: number): Promise<void> {
  // A connection that is kept alive after its last request would hold the stop up.
  const idleCheck = setInterval(() => app.server.closeIdleConnections(), IDLE_CHECK_MS).unref();
  const deadline = setTimeout(() => connections.closeAll(), graceMs).unref();
  try {
    await app.close();
  } finally {
    clearInterval(idleCheck);
    clearTimeout(deadline);
  }
}

/** Takes the settings from the command's flags and variables, and resolves once the server listens. */
export async function startHttpServer(args: string[], env: NodeJS.ProcessEnv): Promise<HttpServer> {
  const given = readSettings(args, env);
  const settings = resolveSettings(given);
  const keyPair = settings.tlsCert ? await loadKeyPair(settings) : undefined;
  const limits = timeLimits(settings);
  const app = Fastify({
    ...(await loggingOptions(settings, process.stderr)),
    genReqId: () => randomUUID().slice(0, 13),
    ...(keyPair ? { https: { ...limits, ...keyPair, handshakeTimeout: limits.headersTimeout } } : { http: limits }),
    // The database and the store have time limits of their own, whose errors say what to fix.
    pluginTimeout: 0,
    frameworkErrors: sendUnrouted,
  });
  for (const name of unknownVariables(env)) app.log.warn(`${name} is no setting, and is ignored. See --help.`);
  for (const warning of warningsOfBareVariables(env, given)) app.log.warn(warning);
  if (keyPair && app.server instanceof TlsServer) {
    followRenewals(app.server, settings, keyPair, app.log);
    hintAtPlainHttp(app.server, app.log);
  }
  const connections = new Connections(app, settings);
  hintAtSetupMistakes(app, settings);
  logReasons(app);
  freeSpentBuffers(true);
  continueOnRead(app.server);
  useBranding(app, loadBranding(settings));
  app.setNotFoundHandler((request, reply) => sendUnrouted(nothingHere(), request, reply));
  try {
    await app.register(softdrop, settings);
    const address = await listen(app, settings);
    return {
      address,
      log: app.log,
      usesSqlite: !settings.databaseUrl,
      stop: (graceMs) => stop(app, connections, graceMs),
    };
  } catch (error) {
    await app.close();
    throw error;
  }
}
