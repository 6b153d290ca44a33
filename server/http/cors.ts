// Our own rather than @fastify/cors, whose catch-all route and decorator collide with a host application's.
import type { FastifyContextConfig, FastifyReply, FastifyRequest } from 'fastify';
import { Refusal } from '../../shared/errors.js';
import type { Settings } from '../settings/declarations.js';
import { isNamedOrigin } from '../support/origins.js';
import type { Proxies } from './proxies.js';
import { headerOf, type App } from './request.js';

const LOOPBACK = /^https?:\/\/(([\w-]+\.)*localhost|127(\.\d+){3}|\[::1\])(:\d+)?$/;
const METHODS = 'GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS';
/**
 * Every preflight allows these headers, so that one cached early covers all the requests that the engine sends later.
 */
const API_HEADERS = [
  'authorization',
  'content-type',
  'idempotency-key',
  'softdrop-chunk',
  'softdrop-file',
  'softdrop-if-missing',
  'softdrop-inflated-length',
  'softdrop-offset',
  'softdrop-owner',
  'softdrop-upload',
];
const PREFLIGHT_SECONDS = 7200;
const EXPOSED_HEADERS = [
  'Retry-After',
  'Location',
  'ETag',
  'Content-Range',
  'Content-Disposition',
  'Softdrop-Url',
  'Softdrop-Md5',
];

/**
 * How a route treats an origin that is not in `allowedOrigins`. By default the request is refused. With `served`, plain
 * forms and links work, but get no CORS headers, so scripts cannot read the response. With `told`, the refusal has CORS
 * headers, so that the widget can show the reason. With `allowed`, any site may use it.
 */
type OtherSites = 'served' | 'told' | 'allowed';

export interface CorsConfig {
  otherSites?: OtherSites;
  exposedHeaders?: string[];
  /** Sends `Access-Control-Allow-Credentials`, but never to an origin that only `*` allows. */
  credentials?: boolean;
  /** Any site may send requests that have this header. It must be a credential that makes the route ignore cookies. */
  anySiteWithHeader?: string;
}

/** Spread into a route's options. */
export function cors(config: CorsConfig): { config: CorsConfig & FastifyContextConfig } {
  return { config };
}

export function registerCors(app: App, { allowedOrigins, publicUrl }: Settings, proxies: Proxies): void {
  const ownOrigin = publicUrl && new URL(publicUrl).origin;
  const isAllowed = (request: FastifyRequest, origin: string): boolean =>
    (allowedOrigins.length === 0
      ? LOOPBACK.test(origin)
      : allowedOrigins.includes('*') || isNamedOrigin(allowedOrigins, origin)) ||
    origin === ownOrigin ||
    headerOf(request, 'sec-fetch-site') === 'same-origin' ||
    URL.parse(origin)?.host === proxies.hostOf(request);

  app.addHook('onRequest', async (request, reply): Promise<FastifyReply | undefined> => {
    const { otherSites, exposedHeaders = [], credentials } = request.routeOptions.config as CorsConfig;
    const origin = headerOf(request, 'origin');
    reply.header('vary', [reply.getHeader('vary') ?? [], 'Origin'].flat().join(', '));
    if (origin === undefined) return;
    const allowed = otherSites === 'allowed' || hasOwnCredential(request) || isAllowed(request, origin);
    if (allowed || otherSites === 'told') {
      reply.header('access-control-allow-origin', origin);
      reply.header('access-control-expose-headers', [...EXPOSED_HEADERS, ...exposedHeaders].join(', '));
      if (credentials && isNamedOrigin(allowedOrigins, origin))
        reply.header('access-control-allow-credentials', 'true');
      if (isPreflight(request)) return answerPreflight(request, reply);
    }
    if (allowed || (otherSites === 'served' && !isPreflight(request))) return;
    throw new Refusal(
      'origin_not_allowed',
      origin === 'null'
        ? 'A page that was opened as a file, or in a sandbox, may not use this service. Serve it over http, as from localhost.'
        : `Pages at ${origin} may not use this service. Its operator can add the site to SOFTDROP_ALLOWED_ORIGINS.`,
    );
  });

  // Each path gets a route for OPTIONS, or the hook above would not see its preflights.
  const covered = new Set<string>();
  app.addHook('onRoute', function ({ url, routePath, method, config }) {
    const isCovered = covered.has(url);
    covered.add(url);
    // Under a prefix the home page has two addresses, and it needs no preflight.
    if (isCovered || routePath.length <= 1 || [method].flat().includes('OPTIONS')) return;
    const { otherSites, credentials, anySiteWithHeader } = (config ?? {}) as CorsConfig;
    this.options(routePath, cors({ otherSites, credentials, anySiteWithHeader }), (_request, reply) =>
      reply.code(204).send(),
    );
  });
}

/**
 * Removes `Access-Control-Allow-Origin` if only `*` allows the origin, so that its scripts cannot read the response.
 */
export function hideFromUnnamedSites(reply: FastifyReply, { allowedOrigins }: Settings): void {
  const isNamed = isNamedOrigin(allowedOrigins, headerOf(reply.request, 'origin') ?? '');
  if (allowedOrigins.includes('*') && !isNamed) reply.removeHeader('access-control-allow-origin');
}

/** Lets any origin read a response that holds no private data. Answers a preflight, and returns whether it was one. */
export function showToAnySite(request: FastifyRequest, reply: FastifyReply): boolean {
  reply.header('access-control-allow-origin', '*');
  if (isPreflight(request)) answerPreflight(request, reply);
  return isPreflight(request);
}

/** Whether the request has the route's `anySiteWithHeader`, or is a preflight that asks to send it. */
function hasOwnCredential(request: FastifyRequest): boolean {
  const header = (request.routeOptions.config as CorsConfig).anySiteWithHeader;
  if (header === undefined) return false;
  if (!isPreflight(request)) return header in request.headers;
  const asked = headerOf(request, 'access-control-request-headers') ?? '';
  return asked.split(',').some((name) => name.trim().toLowerCase() === header);
}

function isPreflight({ method, headers }: FastifyRequest): boolean {
  return method === 'OPTIONS' && 'access-control-request-method' in headers;
}

function answerPreflight(request: FastifyRequest, reply: FastifyReply): FastifyReply {
  return reply
    .code(204)
    .header('access-control-allow-methods', METHODS)
    .header(
      'access-control-allow-headers',
      [API_HEADERS, headerOf(request, 'access-control-request-headers') ?? []].flat().join(),
    )
    .header('access-control-max-age', PREFLIGHT_SECONDS)
    .send();
}
