import type { FastifyRequest } from 'fastify';
import { Refusal } from '../../shared/errors.js';
import { isTokenName } from '../../shared/soft-fields.js';
import type { Hooks } from '../hooks.js';
import type { Proxies } from '../http/proxies.js';
import { headerOf, queryOf } from '../http/request.js';
import {
  hasOwner,
  isSignedInOwner,
  NOBODY_PREFIX,
  SECRET_PREFIX,
  USER_PREFIX,
  type Owner,
  type Sender,
  type SenderLimits,
} from '../limits/sender.js';
import type { GuestAccess } from '../requests/guest-access.js';
import type { Settings } from '../settings/declarations.js';
import { fingerprint, newId } from '../support/ids.js';
import { grantedLimits, grantedOwner, verifyToken, type Claims } from './grants.js';
import { admitGuest, asOwner, requestTokenOf } from './guests.js';
import type { RateLimit } from './rate-limit.js';
import type { SignIn } from './sign-in/sign-in.js';
import type { User } from './sign-in/user.js';

const OWNER_SECRET = /^[\x21-\x7e]{22,256}$/;

/** In the `config` of a route whose forms may carry their token as a field. */
export const TOKEN_IN_BODY = { tokenInBody: true };

export function bearerOf(request: FastifyRequest): string | undefined {
  return /^Bearer +(\S+)$/i.exec(headerOf(request, 'authorization') ?? '')?.[1];
}

function tokenOf(request: FastifyRequest): string | undefined {
  return bearerOf(request) ?? [...queryOf(request)].find(([name, value]) => value && isTokenName(name))?.[1];
}

function ownerSecretOf(request: FastifyRequest): string | undefined {
  const secret = headerOf(request, 'softdrop-owner');
  if (secret === undefined || OWNER_SECRET.test(secret)) return secret;
  throw new Refusal('owner_required', 'Softdrop-Owner must be a random secret of 22 to 256 characters.');
}

function anonymousOwner(request: FastifyRequest): string {
  const secret = ownerSecretOf(request);
  // Only its hash is stored, so a copy of the database lets nobody act as the owner.
  return secret === undefined ? NOBODY_PREFIX + newId() : SECRET_PREFIX + fingerprint(secret);
}

/** Decides who is sending and what they may do, for every way in. */
export class Identity {
  private readonly known = new WeakMap<FastifyRequest, Sender>();

  constructor(
    private readonly settings: Settings,
    private readonly hooks: Hooks,
    private readonly proxies: Proxies,
    private readonly rateLimit: RateLimit,
    private readonly signIn: SignIn | undefined,
    private readonly guests: GuestAccess,
  ) {}

  /** Refuses a request that is over its address's rate limit, unless it turns out to be from a signed-in owner. */
  async admit(request: FastifyRequest): Promise<void> {
    if (!this.rateLimit.refusalOf(request)) return;
    const isCheckedLater = 'tokenInBody' in request.routeOptions.config && this.awaitsToken(request);
    if (!isCheckedLater) await this.senderOf(request);
  }

  /** Whether the request still needs a credential, which can now only come as `_soft_token` in its body. */
  awaitsToken(request: FastifyRequest): boolean {
    if (this.hooks.authorize || (tokenOf(request) ?? requestTokenOf(request)) !== undefined) return false;
    return this.signIn ? !this.signIn.hasCredential(request) : this.settings.jwtSecret !== undefined;
  }

  /** An owner, who may be anonymous, or a guest. `formToken` is a `_soft_token` from the body. */
  async senderOf(request: FastifyRequest, formToken?: string): Promise<Sender> {
    const sender =
      this.known.get(request) ??
      (await this.identify(request, formToken).finally(() => this.rateLimit.throwIfOverLimit(request)));
    this.known.set(request, sender);
    return sender;
  }

  /** Like `returningSenderOf`, for a route that serves no guests. */
  async ownerOf(request: FastifyRequest): Promise<Owner> {
    return asOwner(await this.returningSenderOf(request));
  }

  /** Like `senderOf`, but refuses a sender who has no owner id, and so could not be recognised in a later request. */
  async returningSenderOf(request: FastifyRequest): Promise<Sender> {
    const sender = await this.senderOf(request);
    if (hasOwner(sender)) return sender;
    throw new Refusal(
      'owner_required',
      'Send a random secret of 22 characters or more as Softdrop-Owner, the same with each request.',
    );
  }

  /** A visitor who has no token yet is told the service's own limits. */
  async limitsOf(request: FastifyRequest): Promise<SenderLimits> {
    return this.awaitsToken(request) ? grantedLimits(this.settings, {}) : (await this.senderOf(request)).limits;
  }

  async isGuest(request: FastifyRequest): Promise<boolean> {
    return !this.awaitsToken(request) && (await this.senderOf(request)).kind === 'guest';
  }

  private async identify(request: FastifyRequest, formToken: string | undefined): Promise<Sender> {
    const { address, inside } = this.proxies.clientOf(request);
    // A request's token comes first: a guest stays a guest, even in a browser that is signed in.
    if (requestTokenOf(request) !== undefined) {
      return admitGuest(this.guests, request, { secret: ownerSecretOf(request), reader: { address, inside } });
    }
    const token = tokenOf(request) ?? formToken?.trim();
    const person = await this.personOf(request, token);
    if (person) {
      const { owner, name, email } = person;
      this.rateLimit.signIn(request, owner);
      const limits = grantedLimits(this.settings, {});
      return { kind: 'owner', owner, address: null, profile: { name, email }, inside, limits };
    }
    const claims = await this.claimsOf(request, token);
    const user = grantedOwner(claims);
    // Hooks and webhooks name signed-in people with these prefixes, so such a token could pose as one of them.
    if (this.signIn && isSignedInOwner(user ?? ''))
      throw new Refusal('invalid_token', 'A token\'s "sub" may not begin with "oidc:" or "proxy:".');
    if (user !== undefined) this.rateLimit.signIn(request, USER_PREFIX + user);
    const payer =
      user === undefined ? { owner: anonymousOwner(request), address } : { owner: USER_PREFIX + user, address: null };
    return { kind: 'owner', ...payer, inside, limits: grantedLimits(this.settings, claims) };
  }

  /** Undefined where the service has no sign-in, or the token is for `claimsOf` to verify. */
  private async personOf(request: FastifyRequest, token: string | undefined): Promise<User | undefined> {
    const { signIn, settings } = this;
    if (!signIn) return undefined;
    if (!token) return signIn.requireUser(request, 'Sign in, or send an API key as "Authorization: Bearer".');
    const ofKey = await signIn.userOfKey(token);
    if (ofKey || settings.jwtSecret !== undefined) return ofKey;
    // Some sign-in proxies send a bearer token of their own besides the user's header, so that token is no error.
    const user = await signIn.userOf(request);
    if (user) return user;
    throw new Refusal('invalid_token', 'This token is not an API key. Make one in My files.');
  }

  private async claimsOf(request: FastifyRequest, token: string | undefined): Promise<Claims> {
    if (this.hooks.authorize) {
      const verdict = await this.hooks.authorize(request);
      if (!verdict) throw new Refusal('owner_required', 'Sign in to send files.');
      // A host application in plain JavaScript may return anything.
      if (typeof verdict !== 'object') throw new Error('The authorize hook must return an object such as { owner }.');
      if (!('refuse' in verdict)) return verdict;
      throw new Refusal('forbidden', typeof verdict.refuse === 'string' ? verdict.refuse : 'You may not send files.');
    }
    if (this.settings.jwtSecret === undefined) return {};
    if (token) return verifyToken(token, this.settings.jwtSecret, this.settings.jwtAudience);
    const detail =
      'This service needs a token: as "Authorization: Bearer", or from a form as _soft_token before the first file.';
    throw new Refusal('invalid_token', detail);
  }
}
