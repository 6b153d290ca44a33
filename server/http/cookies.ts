import type { FastifyReply, FastifyRequest } from 'fastify';
import { fingerprint } from '../support/ids.js';
import { SECOND } from '../support/time.js';
import { headerOf } from './request.js';

/** A cookie that scripts cannot read and, over HTTPS, that no other subdomain can set. Its value must be URL-safe. */
export class Cookie {
  private readonly name: string;
  private readonly isSecure: boolean;

  /** Browsers share cookies between the ports and paths of a host, so the name depends on the service's base URL. */
  constructor(purpose: string, baseUrl: string) {
    this.isSecure = baseUrl.startsWith('https:');
    this.name = `${this.isSecure ? '__Host-' : ''}softdrop-${purpose}-${fingerprint(baseUrl).slice(0, 6)}`;
  }

  read(request: FastifyRequest): string | undefined {
    const pairs = headerOf(request, 'cookie')?.split(/;\s*/) ?? [];
    return pairs.find((pair) => pair.startsWith(`${this.name}=`))?.slice(this.name.length + 1) || undefined;
  }

  set(reply: FastifyReply, value: string, lifeMs: number): void {
    const attributes = `Max-Age=${Math.ceil(lifeMs / SECOND)}; Path=/; HttpOnly; SameSite=Lax`;
    reply.header('set-cookie', `${this.name}=${value}; ${attributes}${this.isSecure ? '; Secure' : ''}`);
  }

  clear(reply: FastifyReply): void {
    this.set(reply, '', 0);
  }
}
