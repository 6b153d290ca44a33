import type { FastifyRequest } from 'fastify';
import { Refusal } from '../../shared/errors.js';
import type { Settings } from '../settings/declarations.js';
import { Networks, plainAddress, subscriberOf } from '../support/networks.js';
import type { Reader } from '../transfers/download/access.js';
import { headerOf } from './request.js';

const FORWARDING_HEADERS = [
  'x-forwarded-for',
  'forwarded',
  'x-real-ip',
  'x-forwarded-host',
  'x-forwarded-proto',
  'via',
];
const HOST = /^([\w.-]+|\[[\da-f:.]+\])(:\d{1,5})?$/i;

function peerOf({ raw }: FastifyRequest): string {
  return plainAddress(raw.socket.remoteAddress ?? '') ?? 'unknown';
}

/** Where a request comes from and where it was sent to, seen through the proxies in `trustProxy` and no others. */
export class Proxies {
  private readonly trusted: Networks;
  private readonly insideNetworks: Networks;

  constructor(
    private readonly settings: Settings,
    private readonly prefix: string,
  ) {
    this.trusted = new Networks(settings.trustProxy);
    this.insideNetworks = new Networks(settings.insideNetworks);
  }

  /** The client's address, as rate limits and quotas count it, and whether it is inside the organisation's network. */
  clientOf(request: FastifyRequest): Reader {
    const hops = headerOf(request, 'x-forwarded-for')?.split(',') ?? [];
    let address = peerOf(request);
    let hidden = FORWARDING_HEADERS.some((name) => name in request.headers);
    while (hops.length > 0 && this.trusted.has(address)) {
      address = plainAddress(hops.pop() ?? '') ?? 'unknown';
      hidden = hops.length > 0;
    }
    // A request through an untrusted proxy is never inside: the proxy may be inside, and its client anywhere.
    return { address: subscriberOf(address), inside: !hidden && this.insideNetworks.has(address) };
  }

  isFromProxy(request: FastifyRequest): boolean {
    return this.trusted.has(peerOf(request));
  }

  /** Whether the request has X-Forwarded-For, and if so whether it came from a trusted proxy. */
  forwarderOf(request: FastifyRequest): 'none' | 'trusted' | 'untrusted' {
    if (!headerOf(request, 'x-forwarded-for')) return 'none';
    return this.isFromProxy(request) ? 'trusted' : 'untrusted';
  }

  /** What the service's links begin with. It has no slash at its end. */
  baseUrlOf(request: FastifyRequest): string {
    if (this.settings.publicUrl) return this.settings.publicUrl;
    const host = this.hostOf(request);
    if (!HOST.test(host))
      throw new Refusal('invalid_request', 'The Host header is missing or malformed, so no link can be made.');
    const secure =
      (this.forwarded(request, 'proto') ?? ('encrypted' in request.raw.socket ? 'https' : 'http')) === 'https';
    const stripped = /^(\/[\w.~-]+)+/.exec(this.forwarded(request, 'prefix') ?? '')?.[0] ?? '';
    return `${secure ? 'https' : 'http'}://${host}${stripped}${this.prefix}`;
  }

  hostOf(request: FastifyRequest): string {
    const host = this.forwarded(request, 'host') ?? headerOf(request, 'host') ?? headerOf(request, ':authority') ?? '';
    const port = this.forwarded(request, 'port') ?? '';
    // The usual ports need no mention, and a proxy behind a TLS balancer reports 80 for https.
    const isUnusual = /^[1-9]\d{0,4}$/.test(port) && Number(port) < 2 ** 16 && port !== '80' && port !== '443';
    return isUnusual && !/:\d+$/.test(host) ? `${host}:${port}` : host;
  }

  private forwarded(request: FastifyRequest, what: string): string | undefined {
    const value = headerOf(request, `x-forwarded-${what}`)?.split(',')[0]?.trim();
    return value && this.isFromProxy(request) ? value : undefined;
  }
}
