// A real OpenID Connect provider on loopback, and a client that signs in there without a browser.
import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { text } from 'node:stream/consumers';
import Provider from 'oidc-provider';
import MemoryAdapter from 'oidc-provider/lib/adapters/memory_adapter.js';
import { Api, call } from './api.js';
import { freePort } from './ports.js';

export const CLIENT = { id: 'softdrop', secret: 'the secret: with + and %' };

const PEOPLE = {
  ada: { name: 'Ada <b>Admin</b>', email: 'ada@example.org', email_verified: true, groups: ['staff', 'IT admins'] },
  bo: { name: 'Bö Staff', email: 'bo@lab.example.org', groups: ['staff'] },
  cy: { name: 'Cy Student', email: 'cy@example.org', email_verified: true, groups: ['students'] },
};

const LOGIN_PAGE = `<!doctype html><html lang="en"><title>Provider</title>
  <form method="post"><label>Account <input name="login"></label><button>Continue</button>
  <button name="cancel" value="y">Cancel</button></form>`;

const KEY = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' });

/** Takes any account in `people` by its name alone, and asks for no consent. */
async function interact(provider, request, response) {
  if (request.method === 'GET') return response.setHeader('content-type', 'text/html').end(LOGIN_PAGE);
  const form = new URLSearchParams(await text(request));
  if (form.has('cancel')) return provider.interactionFinished(request, response, { error: 'access_denied' });
  return provider.interactionFinished(request, response, { login: { accountId: form.get('login') } });
}

async function grantEverything({ oidc }) {
  const grant = new oidc.provider.Grant({ accountId: oidc.session.accountId, clientId: oidc.client.clientId });
  grant.addOIDCScope(oidc.params.scope);
  await grant.save();
  return grant;
}

/**
 * Its client may come back to the services at `baseUrls`. It is on `localhost`, another site than 127.0.0.1. `people`
 * may be changed while it runs; `client` and the rest go to oidc-provider; `tls` has the paths `cert` and `key`.
 */
export async function startProvider(baseUrls, { tls, client, port: wanted, ...configuration } = {}) {
  const port = wanted ?? (await freePort());
  const [issuer, people] = [`${tls ? 'https' : 'http'}://localhost:${port}`, structuredClone(PEOPLE)];
  const redirect_uris = baseUrls.map((url) => `${url}/sign-in/callback`);
  const provider = new Provider(issuer, {
    clients: [{ client_id: CLIENT.id, client_secret: CLIENT.secret, redirect_uris, ...client }],
    // Its own default, which it would otherwise warn of.
    adapter: class extends MemoryAdapter {},
    jwks: { keys: [KEY] },
    cookies: { keys: ['signs cookies'], long: { sameSite: 'lax' } },
    claims: { profile: ['name'], email: ['email', 'email_verified'], groups: ['groups'] },
    features: { devInteractions: { enabled: false } },
    pkce: { required: () => true },
    ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
    findAccount: (_context, sub) => people[sub] && { accountId: sub, claims: () => ({ sub, ...people[sub] }) },
    loadExistingGrant: grantEverything,
    renderError: (context, problem) => void (context.body = JSON.stringify(problem)),
    ...configuration,
  });
  const callback = provider.callback();
  const handle = (request, response) =>
    request.url.startsWith('/interaction/') ? interact(provider, request, response) : callback(request, response);
  const server = tls
    ? createTlsServer({ cert: readFileSync(tls.cert), key: readFileSync(tls.key) }, handle)
    : createServer(handle);
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    ...{ issuer, people, port },
    options: { oidcIssuer: issuer, oidcClientId: CLIENT.id, oidcClientSecret: CLIENT.secret },
    variables: { OIDC_ISSUER: issuer, OIDC_CLIENT_ID: CLIENT.id, OIDC_CLIENT_SECRET: CLIENT.secret },
    close: () => void server.close().closeAllConnections(),
  };
}

/** On the provider's page in a browser. */
export async function logIn(page, login) {
  await page.getByLabel('Account').fill(login);
  await page.getByRole('button', { name: 'Continue' }).click();
}

/** Keeps cookies for each host and follows redirects, as a browser does. */
export class Visitor {
  jars = new Map();

  constructor(url) {
    this.url = url;
  }

  cookieFor(url) {
    return [...(this.jars.get(new URL(url).hostname) ?? [])].map((pair) => pair.join('=')).join('; ');
  }

  /** With the cookies that it has now. */
  get api() {
    return new Api(this.url, { cookie: this.cookieFor(this.url) });
  }

  /** The last answer, with its `url`. Stops before an address that `stopAt` matches. */
  async go(url, init = {}, stopAt = undefined) {
    const headers = { accept: 'text/html', cookie: this.cookieFor(url), ...init.headers };
    const answer = await call(url, { ...init, headers, redirect: 'manual' });
    const jar = this.jars.get(new URL(url).hostname) ?? new Map();
    this.jars.set(new URL(url).hostname, jar);
    for (const line of answer.headers.getSetCookie()) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line);
      if (value) jar.set(name, value);
      else jar.delete(name);
    }
    if (!answer.headers.has('location')) return Object.assign(answer, { url });
    const next = new URL(answer.headers.get('location'), url).href;
    return stopAt?.test(next) ? Object.assign(answer, { url: next }) : this.go(next, {}, stopAt);
  }

  /** `form` is what is entered at the provider, if that asks. */
  async signIn(form, { query = '', stopAt } = {}) {
    const page = await this.go(`${this.url}/sign-in${query}`, {}, stopAt);
    if (!page.url.includes('/interaction/')) return page;
    const body = new URLSearchParams(typeof form === 'string' ? { login: form } : form);
    return this.go(page.url, { method: 'POST', body }, stopAt);
  }
}
