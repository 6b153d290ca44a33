// Puts the routes into a host that has Node's own requests: `node:http`, Express, Connect.
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { noteTakenBody } from '../http/taken-bodies.js';

/** Express and Connect keep the whole path in `originalUrl` when they take a mount path off. Parsers set `body`. */
type HostRequest = IncomingMessage & { originalUrl?: string; body?: unknown };

export type NodeHandler = (request: IncomingMessage, response: ServerResponse, next?: () => void) => void;

interface Routes {
  prefix: string;
  /** With a public URL, links do not depend on where the host has mounted the routes. */
  hasPublicUrl: boolean;
  has(method: string, url: string): boolean;
  /** Also answers a request that has no route. */
  answer: RequestListener;
}

/** The URL as the routes know it, or undefined if the request is for none of them. */
function routedUrlOf({ method = '', url = '', originalUrl = url }: HostRequest, routes: Routes): string | undefined {
  if (routes.has(method, originalUrl) && (routes.prefix !== '' || originalUrl === url)) return originalUrl;
  if (!routes.has(method, url)) return undefined;
  if (routes.hasPublicUrl) return url;
  throw new Error(
    `Softdrop is mounted at another path than its prefix, "${routes.prefix}", so its links would not open. ` +
      'Give createSoftdrop the whole path as "prefix".',
  );
}

export function nodeHandler(routes: Routes): NodeHandler {
  return (request: HostRequest, response, next) => {
    const url = routedUrlOf(request, routes);
    if (url === undefined && next) return next();
    if (request.readableDidRead) noteTakenBody(request, request.readableEnded ? request.body : undefined);
    request.url = url ?? request.url;
    routes.answer(request, response);
  };
}
