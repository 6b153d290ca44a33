import type { FastifyRequest } from 'fastify';
import type { User } from './user.js';

/** A credential that a browser sends by itself: a session cookie, or the header that a proxy makes of its own cookie. */
export interface UserSource {
  /** What the ids of this source's owners begin with. */
  readonly ownerPrefix: string;
  /** Whether the request carries the credential, valid or not. */
  isPresent(request: FastifyRequest): boolean;
  userOf(request: FastifyRequest): Promise<User | undefined>;
}
