import type { FastifyReply, FastifyRequest } from 'fastify';
import { fingerprint } from '../support/ids.js';
import { SECOND } from '../support/time.js';
import { headerOf } from './request.js';

/** The value of the first cookie with this name. An empty one counts as absent. */
export function readCookie(request: FastifyRequest, name: string): string | undefined {
  const pairs = headerOf(request, 'cookie')?.split(/;\s*/) ?? [];
  return pairs.find((pair) => pair.startsWith(`${name}=`))?.slice(name.length + 1) || undefined;
}

/** Scripts cannot read it. Its path is `/`, because a proxy may show the service below a path that we do not know. */
export function writeCookie(reply: FastifyReply, name: string, value: string, lifeMs: number, isSecure: boolean): void {
  const attributes = `Max-Age=${Math.ceil(lifeMs / SECOND)}; Path=/; HttpOnly; SameSite=Lax`;
  reply.header('set-cookie', `${name}=${value}; ${attributes}${isSecure ? '; Secure' : ''}`);
}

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
    return readCookie(request, this.name);
  }

  set(reply: FastifyReply, value: string, lifeMs: number): void {
    writeCookie(reply, this.name, value, lifeMs, this.isSecure);
  }

  clear(reply: FastifyReply): void {
    this.set(reply, '', 0);
  }
}
