import type { Peer } from './request.js';

/**
 * On a page of another origin, the first request to each URL waits a round trip for its preflight. These empty requests
 * get them all answered and cached at once, and open the connections too.
 */
export function preflight({ server, link, tokens }: Peer, routes: string[]): void {
  const page = globalThis.location as Location | undefined;
  if (!page || new URL(server).origin === page.origin) return;
  for (const url of routes.map((route) => `${server}/api/v1/${route}`)) {
    if (!link.preflighted.has(url))
      fetch(url, { method: 'OPTIONS', headers: tokens.options.headers }).catch(() => undefined);
    link.preflighted.add(url);
  }
}
