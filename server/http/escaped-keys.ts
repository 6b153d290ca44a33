// Some mail gateways rewrite the `#` of a link as `%23`. Its key then arrives here, where it should never have come,
// and the page, which reads the fragment, would find none.
import type { FastifyReply } from 'fastify';
import type { App } from './request.js';
import { wantsPage } from './send-page.js';

const ESCAPED_KEY = /%(?:25)*23(AGE-SECRET-KEY-1\w*|age1\w{20,})/i;
const LINK_ROUTE = /\/[dpr]\/(:token|\*)$/;

/** Redirects a browser to the same address with the key in its fragment. */
export function restoreEscapedKeys(app: App): void {
  app.addHook('onRequest', async (request, reply): Promise<FastifyReply | undefined> => {
    const [escaped, key] = ESCAPED_KEY.exec(request.url) ?? [];
    if (!escaped || request.method !== 'GET' || !wantsPage(request)) return;
    if (!LINK_ROUTE.test(request.routeOptions.url ?? '')) return;
    // Relative, so that it also holds behind a proxy that strips a prefix.
    const lastSegment = request.url.replace(escaped, '').replace(/^[^?]*\//, '');
    return reply.header('cache-control', 'no-store').redirect(`./${lastSegment}#${key}`, 303);
  });
}
