import { headersOf, urlOf, type Endpoint } from './endpoint.js';

/** The routes that an upload takes, by the size of its file. */
export const ROUTES = {
  small: ['files', 'checkFiles', 'transfers'],
  large: ['checkChunk', 'chunks', 'mergeChunks', 'transfers'],
};

/** By then the connections may have been closed as idle. */
const REPEAT_AFTER_MS = 60_000;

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
    if (Date.now() - (pool.preflightedAt.get(url) ?? 0) < REPEAT_AFTER_MS) continue;
    pool.preflightedAt.set(url, Date.now());
    fetch(url, { method: 'OPTIONS', headers: headersOf(endpoint) }).catch(() => undefined);
  }
}
