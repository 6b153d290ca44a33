import type { FastifyRequest } from 'fastify';
import { Refusal } from '../../shared/errors.js';
import type { Proxies } from '../http/proxies.js';
import type { Settings } from '../settings/declarations.js';
import { bearerOf } from './identity.js';
import { requireToken } from './operator-token.js';
import type { SignIn } from './sign-in/sign-in.js';

interface Parts {
  settings: Settings;
  proxies: Proxies;
  signIn: SignIn | undefined;
}

/** A hook that lets the admin token pass, and signed-in members of the admin group. Their API keys do not pass. */
export function requireAdmin({ settings, proxies, signIn }: Parts): (request: FastifyRequest) => Promise<void> {
  const { adminToken, adminGroup } = settings;
  const checkToken = adminToken === undefined ? undefined : requireToken(adminToken, 'admin token', proxies);

  return async (request) => {
    if (!signIn || adminGroup === undefined) return checkToken?.(request) ?? Promise.reject(notAnAdmin());
    if (checkToken && bearerOf(request) !== undefined) {
      // The token may be a proxy's own, and the admin token must work while the database is down.
      const user = await signIn.userOf(request).catch(() => undefined);
      return user && signIn.isAdmin(user) ? undefined : checkToken(request);
    }
    if (!signIn.isAdmin(await signIn.requireUser(request, 'Sign in as a member of the admin group.')))
      throw notAnAdmin();
  };
}

function notAnAdmin(): Refusal {
  return new Refusal('forbidden', 'This account is not in the admin group.', { reason: 'not_admin' });
}
