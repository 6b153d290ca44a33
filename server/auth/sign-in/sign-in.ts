import type { FastifyRequest } from 'fastify';
import { Refusal } from '../../../shared/errors.js';
import type { Database } from '../../db/database.js';
import { isCrossSite } from '../../http/cross-site.js';
import type { Proxies } from '../../http/proxies.js';
import { headerOf } from '../../http/request.js';
import type { Account } from '../../pages/account.js';
import type { Settings } from '../../settings/declarations.js';
import { fingerprint } from '../../support/ids.js';
import type { Log } from '../../support/log.js';
import { ApiKeys, isApiKey } from './api-keys.js';
import { ProxyHeaders } from './proxy-headers.js';
import { Sessions } from './sessions.js';
import type { UserSource } from './source.js';
import { isAdmin, refusalOf, type User } from './user.js';

/** The service's own pages say in this header whom they were made for. */
const ACCOUNT_HEADER = 'softdrop-account';

function accountIdOf({ owner }: User): string {
  return fingerprint(owner).slice(0, 12);
}

/** Finds the person behind a request. The rules on who may sign in are applied each time, so a change holds at once. */
export class SignIn {
  readonly apiKeys: ApiKeys;
  /** Absent where a proxy signs people in. */
  readonly sessions: Sessions | undefined;
  private readonly source: UserSource;

  constructor(
    private readonly settings: Settings,
    private readonly proxies: Proxies,
    db: Database,
    log: Log,
  ) {
    this.apiKeys = new ApiKeys(db, log);
    this.sessions = settings.oidcIssuer === undefined ? undefined : new Sessions(db, proxies, settings);
    this.source = this.sessions ?? new ProxyHeaders(db, proxies, settings);
  }

  /** Whether the request claims to be from a signed-in browser, rightly or not. */
  hasCredential(request: FastifyRequest): boolean {
    return (this.source.isPresent(request) || ACCOUNT_HEADER in request.headers) && !isCrossSite(request, this.proxies);
  }

  /** The person whose browser this is. An API key never counts here. */
  async userOf(request: FastifyRequest): Promise<User | undefined> {
    const user = this.hasCredential(request) ? await this.source.userOf(request) : undefined;
    const expected = headerOf(request, ACCOUNT_HEADER);
    // A tab that was left open must not go on as whoever signs in next.
    return user && (expected === undefined || expected === accountIdOf(user)) ? this.allowed(user) : undefined;
  }

  async requireUser(request: FastifyRequest, detail: string): Promise<User> {
    const user = await this.userOf(request);
    if (user) return user;
    throw this.signInNeeded(request, detail);
  }

  /** Undefined for a token that is no API key. */
  async userOfKey(token: string): Promise<User | undefined> {
    if (!isApiKey(token)) return undefined;
    const user = this.allowed(await this.apiKeys.userOf(token));
    if (user) return user;
    throw new Refusal('invalid_token', 'This API key is unknown, has expired or was revoked. Make one in My files.');
  }

  isAdmin(user: User): boolean {
    return isAdmin(user, this.settings);
  }

  /** What pages show of the visitor. */
  async accountOf(request: FastifyRequest): Promise<Account | undefined> {
    const user = await this.userOf(request);
    if (!user) return undefined;
    const [id, { name, email }] = [accountIdOf(user), user];
    return { id, name, email, isAdmin: this.isAdmin(user), canSignOut: this.sessions !== undefined };
  }

  signInNeeded(request: FastifyRequest, detail: string): Refusal {
    if (!isCrossSite(request, this.proxies)) return new Refusal('owner_required', detail, { reason: 'sign_in' });
    const why = "Being signed in counts only on the service's own pages. Another site needs a token or a file request.";
    return new Refusal('owner_required', why, { reason: 'other_site' });
  }

  /** Sessions and keys from an identity provider that the service no longer uses count for nothing. */
  private allowed(user: User | undefined): User | undefined {
    if (!user?.owner.startsWith(this.source.ownerPrefix)) return undefined;
    const refusal = refusalOf(user, this.settings);
    if (refusal) throw refusal;
    return user;
  }
}
