// Limits on open connections, each of which costs a file descriptor and memory.
import type { Socket } from 'node:net';
import type { FastifyInstance } from 'fastify';
import { Refusal } from '../../shared/errors.js';
import { Proxies } from '../http/proxies.js';
import { variableOf, type Settings } from '../settings/declarations.js';
import { Networks, plainAddress, subscriberOf } from '../support/networks.js';
import { MINUTE } from '../support/time.js';

type Limit = 'maxConnections' | 'maxConnectionsPerAddress';

/** Counts what each address has open. A limit of 0 is none. */
class AddressCounts {
  private readonly counts = new Map<string, number>();

  constructor(private readonly limit: number) {}

  /** Counts one more until `holder` closes. Gives false if the address is at its limit. */
  add(address: string, holder: NodeJS.EventEmitter): boolean {
    const count = this.counts.get(address) ?? 0;
    if (this.limit > 0 && count >= this.limit) return false;
    this.counts.set(address, count + 1);
    holder.once('close', () => {
      const left = (this.counts.get(address) ?? 1) - 1;
      if (left > 0) this.counts.set(address, left);
      else this.counts.delete(address);
    });
    return true;
  }
}

/** The open connections of `softdrop serve`. One past a limit is closed at once. */
export class Connections {
  private readonly sockets = new Set<Socket>();
  private readonly trusted: Networks;
  private readonly perAddress: AddressCounts;
  private readonly warnedAt = new Map<Limit, number>();

  constructor(
    private readonly app: FastifyInstance,
    private readonly settings: Settings,
  ) {
    this.trusted = new Networks(settings.trustProxy);
    this.perAddress = new AddressCounts(settings.maxConnectionsPerAddress);
    if (settings.maxConnections > 0) app.server.maxConnections = settings.maxConnections;
    app.server.on('drop', () => this.warn('maxConnections'));
    app.server.on('connection', (socket) => this.admit(socket));
    if (settings.trustProxy.length > 0) this.limitForwardedRequests();
  }

  /** Unlike Node's `closeAllConnections`, this also ends those that are still in their TLS handshake. */
  closeAll(): void {
    for (const socket of this.sockets) socket.destroy();
  }

  private admit(socket: Socket): void {
    this.sockets.add(socket);
    socket.once('close', () => this.sockets.delete(socket));
    const peer = plainAddress(socket.remoteAddress ?? '') ?? '';
    if (this.trusted.has(peer) || this.perAddress.add(subscriberOf(peer), socket)) return;
    socket.destroy();
    this.warn('maxConnectionsPerAddress');
  }

  /** A proxy's connections serve everyone. So there each running request counts, for the address that it is from. */
  private limitForwardedRequests(): void {
    const proxies = new Proxies(this.settings, '');
    const limit = this.settings.maxConnectionsPerAddress;
    this.app.addHook('onRequest', async (request, reply) => {
      if (proxies.forwarderOf(request) !== 'trusted') return;
      if (this.perAddress.add(proxies.clientOf(request).address, reply.raw)) return;
      this.warn('maxConnectionsPerAddress');
      const detail = `The limit is ${limit} requests at once from one address. Try again when one has ended.`;
      throw new Refusal('rate_limited', detail, { limit, retryAfter: 5 });
    });
  }

  private warn(limit: Limit): void {
    if (Date.now() < (this.warnedAt.get(limit) ?? 0) + MINUTE) return;
    this.warnedAt.set(limit, Date.now());
    this.app.log.warn(`Connections are being refused: ${variableOf(limit)} is ${this.settings[limit]}.`);
  }
}
