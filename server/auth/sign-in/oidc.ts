// The OpenID Connect code flow with PKCE, through openid-client.
import * as client from 'openid-client';
import { Refusal } from '../../../shared/errors.js';
import { variableOf, type Settings } from '../../settings/declarations.js';
import { messageOf } from '../../support/system-errors.js';
import { HOUR } from '../../support/time.js';
import type { Assertion } from './user.js';

const TIMEOUT_SECONDS = 15;
/** The provider's metadata is read again after this long. */
const DISCOVERY_LIFE_MS = HOUR;

/** The secrets that tie the provider's answer to the browser that asked. */
export interface Attempt {
  state: string;
  nonce: string;
  verifier: string;
}

type Claims = Record<string, unknown>;

export function newAttempt(): Attempt {
  return { state: client.randomState(), nonce: client.randomNonce(), verifier: client.randomPKCECodeVerifier() };
}

/** openid-client's own messages are general. What helps is in the provider's answer, or further down the causes. */
export function reasonOf(error: unknown): string {
  if (error instanceof client.ResponseBodyError || error instanceof client.AuthorizationResponseError) {
    return [error.error, error.error_description].filter(Boolean).join(': ');
  }
  if (error instanceof client.WWWAuthenticateChallengeError) {
    return `HTTP ${error.status} ${error.cause[0]?.parameters.error ?? ''}`.trim();
  }
  const cause = error instanceof Error ? error.cause : undefined;
  if (cause instanceof Error) return `${messageOf(error)}: ${reasonOf(cause)}`;
  if (cause instanceof Response) return `${messageOf(error)}: HTTP ${cause.status}`;
  const issuer = (cause as { body?: { issuer?: unknown } } | undefined)?.body?.issuer;
  return typeof issuer === 'string' ? `${messageOf(error)}: it calls itself ${issuer}` : messageOf(error);
}

function textOf(value: unknown): string | undefined {
  return typeof value === 'string' && value.trim() !== '' ? value : undefined;
}

/** `path` is a claim's name, or else leads into one with dots, as `realm_access.roles` does. */
function groupsIn(claims: Claims, path: string): string[] {
  const value = claims[path] ?? path.split('.').reduce((inner: unknown, key) => (inner as Claims)?.[key], claims);
  return [value].flat().filter((group) => typeof group === 'string');
}

/** An address and its `email_verified` must come from the same answer. Many providers send no such flag. */
function emailIn(...answers: Claims[]): string | undefined {
  const email = answers.map((claims) => textOf(claims.email)).find(Boolean);
  const isDenied = answers.some((claims) => claims.email === email && String(claims.email_verified) === 'false');
  return isDenied ? undefined : email;
}

export class OidcClient {
  private discovered: { config: Promise<client.Configuration>; until: number } | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly ownerPrefix: string,
  ) {}

  /** Read on first use, so that links keep working while the provider is down. A failure is not remembered. */
  configuration(): Promise<client.Configuration> {
    if (this.discovered && this.discovered.until > Date.now()) return this.discovered.config;
    const config = this.discover().catch((error: unknown) => {
      this.discovered = undefined;
      const cause = new Error(`${variableOf('oidcIssuer')} cannot be used: ${reasonOf(error)}`);
      const detail = "The identity provider cannot be reached. The service's log has the cause.";
      throw new Refusal('unavailable', detail, { reason: 'provider' }, { cause });
    });
    this.discovered = { config, until: Date.now() + DISCOVERY_LIFE_MS };
    return config;
  }

  /** With `askAgain`, the provider asks for credentials even if it still has a session of its own. */
  async authorizationUrl(redirectUri: string, attempt: Attempt, { askAgain }: { askAgain: boolean }): Promise<string> {
    const config = await this.configuration();
    return client.buildAuthorizationUrl(config, {
      redirect_uri: redirectUri,
      scope: this.scopeFor(config),
      state: attempt.state,
      nonce: attempt.nonce,
      code_challenge: await client.calculatePKCECodeChallenge(attempt.verifier),
      code_challenge_method: 'S256',
      ...(askAgain && { prompt: 'login' }),
    }).href;
  }

  /** Redeems the code in `callback`. Some providers put the profile into the ID token, others only into UserInfo. */
  async redeem(callback: URL, { state, nonce, verifier }: Attempt): Promise<Assertion> {
    const config = await this.configuration();
    const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier };
    const tokens = await client.authorizationCodeGrant(config, callback, checks);
    const inToken = tokens.claims();
    if (!inToken) throw new Error('The provider sent no ID token');
    const { oidcGroupsClaim } = this.settings;
    const isComplete = inToken.name && inToken.email && (!this.usesGroups || groupsIn(inToken, oidcGroupsClaim).length);
    const asksUserInfo = !isComplete && config.serverMetadata().userinfo_endpoint !== undefined;
    const info = asksUserInfo ? await client.fetchUserInfo(config, tokens.access_token, inToken.sub) : {};
    const claims: Claims = { ...info, ...inToken };
    return {
      owner: this.ownerPrefix + inToken.sub,
      login: textOf(claims.preferred_username) ?? inToken.sub,
      name: textOf(claims.name) ?? textOf([claims.given_name, claims.family_name].map(textOf).join(' ')),
      email: emailIn(inToken, info),
      groups: [inToken, info].flatMap((answer) => groupsIn(answer, oidcGroupsClaim)),
    };
  }

  private get usesGroups(): boolean {
    return this.settings.signInGroups.length > 0 || this.settings.adminGroup !== undefined;
  }

  /** Some providers give groups only for a scope of that name, and others refuse a scope that they do not know. */
  private scopeFor(config: client.Configuration): string {
    const { oidcScopes } = this.settings;
    const wantsGroups = this.usesGroups && config.serverMetadata().scopes_supported?.includes('groups');
    const scopes = oidcScopes.length > 0 ? oidcScopes : ['profile', 'email', ...(wantsGroups ? ['groups'] : [])];
    return [...new Set(['openid', ...scopes])].join(' ');
  }

  private discover(): Promise<client.Configuration> {
    const { oidcIssuer = '', oidcClientId = '', oidcClientSecret: secret } = this.settings;
    // HTTP Basic is the standard's default, for a provider that does not say what it takes.
    const authenticate: client.ClientAuth = (server, ...rest) => {
      const takesBasic = server.token_endpoint_auth_methods_supported?.includes('client_secret_basic') ?? true;
      const method = takesBasic ? client.ClientSecretBasic : client.ClientSecretPost;
      return (secret === undefined ? client.None() : method(secret))(server, ...rest);
    };
    // The setting allows plain HTTP on loopback only.
    const execute = oidcIssuer.startsWith('http:') ? [client.allowInsecureRequests] : [];
    const options = { execute, timeout: TIMEOUT_SECONDS };
    return client.discovery(new URL(oidcIssuer), oidcClientId, undefined, authenticate, options);
  }
}
