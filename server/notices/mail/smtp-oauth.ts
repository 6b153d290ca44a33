// Access tokens for XOAUTH2. Nodemailer can fetch them too, but knows neither client credentials, which Microsoft 365
// wants of a service, nor proxies, and it goes on using a token that Microsoft has refused.
import { variableOf, type Settings } from '../../settings/declarations.js';
import { proxiedFetch } from '../../support/outgoing.js';
import { rootCause } from '../../support/outages.js';
import { messageOf } from '../../support/system-errors.js';
import { SECOND } from '../../support/time.js';

const MICROSOFT_SCOPE = 'https://outlook.office365.com/.default';
const TIMEOUT_MS = 15 * SECOND;
/** A token is renewed this long before it expires. */
const MARGIN_MS = 60 * SECOND;

export type OauthSettings = Partial<Pick<Settings, Extract<keyof Settings, `smtpOauth${string}`>>>;

interface TokenAnswer {
  access_token: string;
  expires_in?: number | string;
  refresh_token?: string;
  error?: string;
  error_description?: string;
}

async function askForToken(url: string, fields: Record<string, string | undefined>): Promise<TokenAnswer> {
  const body = new URLSearchParams();
  for (const [name, value] of Object.entries(fields)) if (value !== undefined) body.set(name, value);
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const response = await proxiedFetch(url, { method: 'POST', body, redirect: 'manual', signal });
  const answer = (await response.json().catch(() => null)) as TokenAnswer | null;
  if (answer?.access_token) return answer;
  throw new Error([`HTTP ${response.status}`, answer?.error, answer?.error_description].filter(Boolean).join(': '));
}

export class AccessTokens {
  private refreshToken: string | undefined;
  private token: Promise<string> | undefined;
  private renewAt = Infinity;

  constructor(
    private readonly url: string,
    private readonly settings: OauthSettings,
  ) {
    this.refreshToken = settings.smtpOauthRefreshToken;
  }

  get(): Promise<string> {
    if (Date.now() >= this.renewAt) this.forget();
    return (this.token ??= this.renew().catch((error: Error) => {
      this.forget();
      const reason = messageOf(rootCause(error.cause ?? error));
      throw new Error(`${variableOf('smtpOauthUrl')} gave no token: ${reason}`, { cause: error });
    }));
  }

  forget(): void {
    this.token = undefined;
    this.renewAt = Infinity;
  }

  private async renew(): Promise<string> {
    const { settings, refreshToken } = this;
    const answer = await askForToken(this.url, {
      grant_type: refreshToken ? 'refresh_token' : 'client_credentials',
      client_id: settings.smtpOauthClientId,
      client_secret: settings.smtpOauthClientSecret,
      refresh_token: refreshToken,
      scope: settings.smtpOauthScope ?? (refreshToken ? undefined : MICROSOFT_SCOPE),
    });
    // Some providers replace the refresh token at each use.
    if (refreshToken) this.refreshToken = answer.refresh_token ?? refreshToken;
    this.renewAt = Date.now() + Number(answer.expires_in ?? Infinity) * SECOND - MARGIN_MS;
    return answer.access_token;
  }
}
