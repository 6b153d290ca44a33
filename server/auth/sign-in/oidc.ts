// The OpenID Connect code flow with PKCE, through openid-client.
import * as client from 'openid-client';
import { Refusal } from '../../../shared/errors.js';
import { variableOf, type Settings } from '../../settings/declarations.js';
import { proxiedFetch } from '../../support/outgoing.js';
import { messageOf } from '../../support/system-errors.js';
import { HOUR } from '../../support/time.js';
import { assertionFrom, groupsIn } from './claims.js';
import { providerRulesFor, type ProviderRules } from './providers.js';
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

export function newAttempt(): Attempt {
  return { state: client.randomState(), nonce: client.randomNonce(), verifier: client.randomPKCECodeVerifier() };
}

/** The issuer in the provider's metadata, where discovery has failed because it is not the expected one. */
function announcedIssuerIn(error: unknown): string | undefined {
  const issuer = (error as { cause?: { body?: { issuer?: unknown } } } | undefined)?.cause?.body?.issuer;
  return typeof issuer === 'string' ? issuer : undefined;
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
  const issuer = announcedIssuerIn(error);
  return issuer ? `${messageOf(error)}: it calls itself ${issuer}` : messageOf(error);
}

/**
 * HTTP Basic with no more escapes than needed. openid-client also escapes `-`, `_`, `.` and `~`, and GitLab, which does
 * not unescape, then refuses its own secrets.
 */
function clientSecretBasic(secret: string): client.ClientAuth {
  return (_server, { client_id: id }, _body, headers) =>
    headers.set('authorization', `Basic ${btoa(`${encodeURIComponent(id)}:${encodeURIComponent(secret)}`)}`);
}

function clientAuthFor({ oidcClientSecret: secret, oidcClientAuth }: Settings): client.ClientAuth {
  if (secret === undefined) return client.None();
  return (server, ...rest) => {
    // HTTP Basic is the standard's default, for a provider that does not say what it takes.
    const takesBasic = server.token_endpoint_auth_methods_supported?.includes('client_secret_basic') ?? true;
    const usesBasic = oidcClientAuth ? oidcClientAuth === 'client_secret_basic' : takesBasic;
    return (usesBasic ? clientSecretBasic : client.ClientSecretPost)(secret)(server, ...rest);
  };
}

export class OidcClient {
  readonly rules: ProviderRules;
  private discovered: { config: Promise<client.Configuration>; until: number } | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly ownerPrefix: string,
  ) {
    this.rules = providerRulesFor(settings);
  }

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
      ...(askAgain && { prompt: this.rules.switchAccountPrompt }),
    }).href;
  }

  /** Redeems the code in `callback`. Some providers put the profile into the ID token, others only into UserInfo. */
  async redeem(callback: URL, { state, nonce, verifier }: Attempt): Promise<Assertion> {
    const config = await this.configuration();
    const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier };
    const tokens = await client.authorizationCodeGrant(config, callback, checks);
    const idToken = tokens.claims();
    if (!idToken) throw new Error('The provider sent no ID token');
    const lacksGroups = this.usesGroups && groupsIn(idToken, this.settings.oidcGroupsClaim).length === 0;
    const hasUserInfo = this.rules.hasUsefulUserInfo && config.serverMetadata().userinfo_endpoint !== undefined;
    const asksUserInfo = hasUserInfo && (!idToken.name || !idToken.email || lacksGroups);
    const userInfo = asksUserInfo ? await client.fetchUserInfo(config, tokens.access_token, idToken.sub) : {};
    return assertionFrom({ idToken, userInfo }, this.ownerPrefix, this.rules, this.settings);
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
    const { oidcIssuer = '', oidcClientId = '' } = this.settings;
    const options: client.DiscoveryRequestOptions = {
      // The setting allows plain HTTP on loopback only.
      execute: oidcIssuer.startsWith('http:') ? [client.allowInsecureRequests] : [],
      timeout: TIMEOUT_SECONDS,
      [client.customFetch]: (url, init) => proxiedFetch(url, init as RequestInit),
    };
    const discoverAt = (issuer: string): Promise<client.Configuration> =>
      client.discovery(new URL(issuer), oidcClientId, undefined, clientAuthFor(this.settings), options);
    return discoverAt(oidcIssuer).catch((error: unknown) => {
      // Authentik's issuer ends in a slash and most do not, which the address of their metadata does not show.
      const announced = announcedIssuerIn(error);
      if (announced?.replace(/\/$/, '') !== oidcIssuer.replace(/\/$/, '')) throw error;
      return discoverAt(announced);
    });
  }
}
