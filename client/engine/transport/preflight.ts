import { headersOf, urlOf, type Endpoint } from './endpoint.js';

/**
 * On a page of another origin, the first request to each URL waits a round trip for its CORS preflight. These empty
 * requests get them all answered and cached at once, and open the connections too.
 */
export function preflight(endpoint: Endpoint, routes: string[]): void {
  const { server, pool } = endpoint;
  const { page } = endpoint.platform;
  if (!page || new URL(server).origin === page.origin) return;
  for (const route of routes) {
    const url = urlOf(endpoint, route);
    if (pool.preflighted.has(url)) continue;
    pool.preflighted.add(url);
    fetch(url, { method: 'OPTIONS', headers: headersOf(endpoint) }).catch(() => undefined);
  }
}
