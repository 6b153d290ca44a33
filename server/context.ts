import type { Identity } from './auth/identity.js';
import type { RateLimit } from './auth/rate-limit.js';
import type { SignIn } from './auth/sign-in/sign-in.js';
import type { Proxies } from './http/proxies.js';
import type { RecentErrors } from './operations/recent-errors.js';
import type { Service } from './service.js';

/** What every file of routes is given: the service's parts, and those that know about requests. */
export interface Context extends Service {
  identity: Identity;
  /** Undefined unless the settings turn sign-in on. */
  signIn: SignIn | undefined;
  proxies: Proxies;
  rateLimit: RateLimit;
  recentErrors: RecentErrors;
}
