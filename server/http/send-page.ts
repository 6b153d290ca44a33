import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { loadTexts } from '../../shared/locales/catalogue.js';
import type { Texts } from '../../shared/locales/texts.js';
import { DEFAULT_BRANDING, type Asset, type Branding } from '../branding/branding.js';
import { renderPage, type Page, type Policy } from '../pages/layout.js';
import { languageOf } from './language.js';
import { headerOf } from './request.js';

const BRANDING = Symbol('softdrop.branding');

const BASE_POLICY: Policy = {
  'default-src': ["'none'"],
  'script-src': ["'self'", "'wasm-unsafe-eval'"],
  'worker-src': ["'self'", 'blob:'],
  'style-src': ["'self'"],
  'img-src': ["'self'", 'blob:', 'data:'],
  'connect-src': ["'self'"],
  'base-uri': ["'none'"],
};

/** Gives its look to every page that is sent from this scope. */
export function useBranding(app: FastifyInstance, branding: Branding): void {
  app.decorate(BRANDING, branding);
}

export function wantsPage(request: FastifyRequest): boolean {
  return /\btext\/html\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))/i.test(headerOf(request, 'accept') ?? '');
}

/** The relative URL from this request's page to the service's base. It works behind any proxy and path prefix. */
export function rootOf(request: FastifyRequest): string {
  const prefix = request.server.prefix.replace(/\/$/, '');
  const path = request.url.split('?')[0] ?? '';
  const depth = path.split('/').length - prefix.split('/').length - 1;
  return depth < 0 ? `.${prefix.slice(prefix.lastIndexOf('/'))}/` : '../'.repeat(depth) || './';
}

function addressOf({ method, url, server }: FastifyRequest, { reloadable }: Page): string | undefined {
  if (method !== 'GET' && method !== 'HEAD' && !reloadable) return undefined;
  return url.slice(server.prefix.replace(/\/$/, '').length).replace(/^\//, '');
}

function originOf(asset: Asset | undefined): string[] {
  return asset && 'url' in asset ? [new URL(asset.url).origin] : [];
}

/** A custom stylesheet may load fonts and images from its own origin, and from ours. */
function brandingPolicy({ logo, customCss }: Branding): Policy {
  const styleOrigin = originOf(customCss);
  return {
    'style-src': styleOrigin,
    'img-src': [...originOf(logo), ...styleOrigin],
    ...(customCss && { 'font-src': ["'self'", 'data:', ...styleOrigin] }),
  };
}

function policyOf(page: Page, branding: Branding): string {
  const framing: Policy = page.framable ? {} : { 'frame-ancestors': ["'self'"] };
  const directives = new Map<string, string[]>();
  for (const policy of [BASE_POLICY, brandingPolicy(branding), page.policy ?? {}, framing]) {
    for (const [name, sources] of Object.entries(policy)) {
      directives.set(name, [...(directives.get(name) ?? []), ...sources]);
    }
  }
  return Array.from(directives, ([name, sources]) => [name, ...new Set(sources)].join(' ')).join('; ');
}

function sendIn(t: Texts, reply: FastifyReply, page: Page): void {
  const { request } = reply;
  const branding = (request.server as { [BRANDING]?: Branding })[BRANDING] ?? DEFAULT_BRANDING;
  reply
    .type('text/html; charset=utf-8')
    .header('content-language', t.language)
    .header('vary', [reply.getHeader('vary') ?? [], 'Accept-Language', 'Cookie'].flat().join(', '))
    .header('content-security-policy', policyOf(page, branding))
    .header('referrer-policy', 'same-origin')
    .header('x-content-type-options', 'nosniff')
    .header('x-robots-tag', 'noindex')
    .header('cache-control', 'no-store')
    .send(renderPage(page, { root: rootOf(request), t, branding, address: addressOf(request, page) }));
}

/** Sends the page once the visitor's language is loaded. A handler returns the reply, so that Fastify waits for it. */
export function sendPage(reply: FastifyReply, page: Page): FastifyReply {
  loadTexts(languageOf(reply.request))
    .then((t) => sendIn(t, reply, page))
    .catch((error: unknown) => void reply.send(error));
  return reply;
}
