import type { FastifyReply, FastifyRequest } from 'fastify';
import { renderPage, type Page } from '../pages/layout.js';
import { headerOf } from './request.js';

const POLICY = [
  "default-src 'none'",
  "script-src 'self' 'wasm-unsafe-eval'",
  "worker-src 'self' blob:",
  "style-src 'self'",
  "img-src 'self' blob: data:",
  "connect-src 'self'",
  "base-uri 'none'",
];

export function wantsPage(request: FastifyRequest): boolean {
  return /\btext\/html\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))/i.test(headerOf(request, 'accept') ?? '');
}

/** The way from this request's page to the service's base. Being relative, it holds behind any proxy and path. */
export function rootOf(request: FastifyRequest): string {
  const prefix = request.server.prefix.replace(/\/$/, '');
  const path = request.url.split('?')[0] ?? '';
  const depth = path.split('/').length - prefix.split('/').length - 1;
  return depth < 0 ? `.${prefix.slice(prefix.lastIndexOf('/'))}/` : '../'.repeat(depth) || './';
}

export function sendPage(reply: FastifyReply, page: Page): FastifyReply {
  return reply
    .type('text/html; charset=utf-8')
    .header('content-security-policy', [...POLICY, ...(page.framable ? [] : ["frame-ancestors 'self'"])].join('; '))
    .header('referrer-policy', 'same-origin')
    .header('x-content-type-options', 'nosniff')
    .header('x-robots-tag', 'noindex')
    .header('cache-control', 'no-store')
    .send(renderPage(page, rootOf(reply.request)));
}
