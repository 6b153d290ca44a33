// Mistakes in the set-up that only requests reveal. Each is logged once, since any client can feign one.
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { Proxies } from '../http/proxies.js';
import { headerOf } from '../http/request.js';
import type { Settings } from '../settings/declarations.js';
import { Networks, plainAddress } from '../support/networks.js';

type Hint = (request: FastifyRequest) => string | undefined;

function untrustedProxy({ trustProxy }: Settings): Hint {
  const trusted = new Networks(trustProxy);
  return (request) => {
    const peer = headerOf(request, 'x-forwarded-for') && plainAddress(request.socket.remoteAddress ?? '');
    if (!peer || trusted.has(peer)) return undefined;
    return `${peer} forwards requests, and all its visitors count as one. If it is your proxy, add it to SOFTDROP_TRUST_PROXY.`;
  };
}

function linksLeadElsewhere(settings: Settings): Hint {
  const proxies = new Proxies(settings, '');
  return (request) => {
    // Only a browser on one of the service's own pages knows the address that people use.
    const used = headerOf(request, 'sec-fetch-site') === 'same-origin' && URL.parse(headerOf(request, 'origin') ?? '');
    if (!used || !request.url.startsWith('/api/v1/transfers')) return undefined;
    const base = proxies.baseUrlOf(request);
    if (URL.parse(base)?.origin === used.origin) return undefined;
    return `The service is used at ${used.origin}, but its links begin with ${base}. If they do not open, correct SOFTDROP_PUBLIC_URL.`;
  };
}

function pathNotStripped({ publicUrl }: Settings): Hint {
  const path = publicUrl ? new URL(publicUrl).pathname : '/';
  return (request) =>
    request.url.startsWith(`${path}/`) && path !== '/' && request.is404
      ? `Requests arrive with ${path} in front. Have the proxy strip it, or take it out of SOFTDROP_PUBLIC_URL.`
      : undefined;
}

export function hintAtSetupMistakes(app: FastifyInstance, settings: Settings): void {
  const unsaid = new Set([untrustedProxy, linksLeadElsewhere, pathNotStripped].map((make) => make(settings)));
  app.addHook('onRequest', (request, _reply, done) => {
    for (const hint of unsaid) {
      const text = hint(request);
      if (text && unsaid.delete(hint)) app.log.warn(text);
    }
    done();
  });
}
