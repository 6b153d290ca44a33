import type { Identity } from './auth/identity.js';
import type { RateLimit } from './auth/rate-limit.js';
import type { Proxies } from './http/proxies.js';
import type { RecentErrors } from './operations/recent-errors.js';
import type { Service } from './service.js';

/** What every file of routes is given: the service's parts, and those that know about requests. */
export interface Context extends Service {
  identity: Identity;
  proxies: Proxies;
  rateLimit: RateLimit;
  recentErrors: RecentErrors;
}
