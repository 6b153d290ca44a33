import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Database } from '../../db/database.js';
import { Cookie } from '../../http/cookies.js';
import type { Proxies } from '../../http/proxies.js';
import { OIDC_PREFIX } from '../../limits/sender.js';
import type { Settings } from '../../settings/declarations.js';
import { fingerprint, newToken } from '../../support/ids.js';
import { DAY } from '../../support/time.js';
import type { UserSource } from './source.js';
import type { User } from './user.js';
import { saveUser, userOfRow } from './users.js';

/** Sessions of people who signed in through OpenID Connect. The database has each cookie's hash, for every node to see. */
export class Sessions implements UserSource {
  readonly ownerPrefix: string;
  private readonly lifeMs: number;

  constructor(
    private readonly db: Database,
    private readonly proxies: Proxies,
    { oidcIssuer = '', sessionDays }: Settings,
  ) {
    // A subject is unique only within its issuer. A slash at the issuer's end is a matter of spelling.
    this.ownerPrefix = `${OIDC_PREFIX}${fingerprint(oidcIssuer.replace(/\/+$/, '')).slice(0, 8)}:`;
    this.lifeMs = Math.round(sessionDays * DAY);
  }

  isPresent(request: FastifyRequest): boolean {
    return this.cookieFor(request).read(request) !== undefined;
  }

  async userOf(request: FastifyRequest): Promise<User | undefined> {
    const row = await this.db.read
      .selectFrom('sessions')
      .innerJoin('users', 'users.owner', 'sessions.owner')
      .selectAll('users')
      .where('hash', '=', this.hashOf(request))
      .where('expiresAt', '>', Date.now())
      .executeTakeFirst();
    return row && userOfRow(row);
  }

  /** Replaces the session that the browser had, if any. */
  async begin(reply: FastifyReply, user: User): Promise<void> {
    const secret = newToken();
    const session = { hash: fingerprint(secret), owner: user.owner, expiresAt: Date.now() + this.lifeMs };
    await this.db.write(async (trx) => {
      await saveUser(trx, user);
      await trx.deleteFrom('sessions').where('hash', '=', this.hashOf(reply.request)).execute();
      await trx.insertInto('sessions').values(session).execute();
    });
    this.cookieFor(reply.request).set(reply, secret, this.lifeMs);
  }

  async end(reply: FastifyReply): Promise<void> {
    const { request } = reply;
    if (!this.isPresent(request)) return;
    await this.db.write((trx) => trx.deleteFrom('sessions').where('hash', '=', this.hashOf(request)).execute());
    this.cookieFor(request).clear(reply);
  }

  private cookieFor(request: FastifyRequest): Cookie {
    return new Cookie('session', this.proxies.baseUrlOf(request));
  }

  private hashOf(request: FastifyRequest): string {
    return fingerprint(this.cookieFor(request).read(request) ?? '');
  }
}
