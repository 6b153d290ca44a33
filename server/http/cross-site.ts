import type { FastifyRequest } from 'fastify';
import type { Proxies } from './proxies.js';
import { headerOf } from './request.js';

/**
 * Whether a page of another origin made this request, other than by a link. `SameSite` alone does not stop those: it
 * lets sibling subdomains and other ports through, and a gateway's own cookie may not have it.
 */
export function isCrossSite(request: FastifyRequest, proxies: Proxies): boolean {
  const site = headerOf(request, 'sec-fetch-site');
  if (site !== undefined) {
    const followsLink = request.method === 'GET' && headerOf(request, 'sec-fetch-dest') === 'document';
    return site !== 'same-origin' && site !== 'none' && !followsLink;
  }
  // Over plain HTTP browsers send no Sec-Fetch-Site, but Origin with every POST and every readable request.
  const origin = headerOf(request, 'origin');
  if (origin === undefined) return false;
  return origin !== new URL(proxies.baseUrlOf(request)).origin && URL.parse(origin)?.host !== proxies.hostOf(request);
}
