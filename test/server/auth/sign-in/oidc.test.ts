import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { call, need } from '../../../support/api.js';
import { DAY_MS } from '../../../support/clock.js';
import { eventually } from '../../../support/data.js';
import { setClockAhead } from '../../../support/fake-time.js';
import { startProvider, Visitor } from '../../../support/oidc.js';
import { freePort } from '../../../support/ports.js';
import { rowCounts, startService } from '../../../support/service.js';
import { bearing } from '../../../support/users.js';

async function start(options = {}, providerOptions = undefined) {
  const port = await freePort();
  const provider = await startProvider([`http://127.0.0.1:${port}${options.prefix ?? ''}`], providerOptions);
  onTestFinished(provider.close);
  const service = await startService({ ...provider.options, ...options }, port);
  async function as(login) {
    const visitor = new Visitor(service.url);
    need(200, await visitor.signIn(login));
    return visitor;
  }
  return { provider, service, url: service.url, as };
}

const list = (api) => api.request('GET', 'transfers');

test('a person signs in, sends under their own name, finds it on another device, and signs out', async () => {
  const { url, service, as } = await start({ prefix: '/drop' });
  const laptop = new Visitor(url);
  expect((await laptop.go(`${url}/`)).text).not.toContain('id="send"');
  expect(need(401, await laptop.api.check(Buffer.from('x')))).toMatchObject({ reason: 'sign_in' });

  const { url: callback } = await laptop.signIn('ada', { query: '?back=myFiles', stopAt: /\/callback\?/ });
  const arrival = await laptop.go(callback, {}, /./);
  expect(arrival.url).toBe(`${url}/my-files`);
  const cookie = arrival.headers.getSetCookie().find((line) => line.includes('session'));
  expect(cookie).toMatch(/; Max-Age=86400; Path=\/; HttpOnly; SameSite=Lax$/);
  const stored = ['', '-wal'].map((end) => readFileSync(join(service.dataDir, `softdrop.db${end}`), 'latin1')).join();
  expect([stored.includes('ada@example.org'), stored.includes(/=([^;]+)/.exec(cookie)[1])]).toEqual([true, false]);
  // The Back button.
  expect((await laptop.go(callback)).url).toBe(`${url}/`);

  const { id, pageUrl } = await laptop.api.send('x', { options: { senderName: 'The boss' } });
  const page = (await call(pageUrl, { headers: { accept: 'text/html' } })).text;
  expect(page).toMatch(/Ada &#60;b&#62;Admin.*ada@example.org.*>Verified</s);
  expect(page).not.toContain('The boss');

  const phone = await as('ada');
  expect(need(200, await list(phone.api)).transfers).toMatchObject([{ id, senderVerified: 'both' }]);
  expect(need(200, await list((await as('bo')).api)).transfers).toEqual([]);

  const copied = laptop.api;
  need(403, await laptop.go(`${url}/sign-out`, { method: 'POST', headers: { origin: 'http://localhost' } }));
  need(200, await list(copied));
  await laptop.go(`${url}/sign-out`, { method: 'POST' });
  need(401, await list(copied));
  need(200, await list(phone.api));
  // The provider still knows this browser, and asks all the same.
  expect((await laptop.go(`${url}/sign-in`)).url).toContain('/interaction/');
});

test('a session that ends during an upload loses no chunk, and is swept', async () => {
  const { as, service } = await start({ sessionDays: 0.5, sweepSeconds: 0.05 });
  const [visitor, data] = [await as('bo'), Buffer.alloc(3 * 2 ** 20, 7)];
  const upload = await visitor.api.open(data);
  await upload.putAll([0, 1]);
  setClockAhead(DAY_MS / 2);
  expect(need(401, await upload.put(2)).reason).toBe('sign_in');
  await eventually('the sweep', () => !rowCounts(service.dataDir).sessions);
  await visitor.signIn('bo');
  expect((await visitor.api.open(data)).held).toEqual([0, 1]);
});

test("the provider's answer counts only in the browser that asked, once, and leads only to our pages", async () => {
  const { url } = await start();
  const [asker, other] = [new Visitor(url), new Visitor(url)];
  const { url: callback } = await asker.signIn('bo', { query: '?back=https://example.org', stopAt: /\/callback\?/ });
  await other.go(`${url}/sign-in`);
  const refused = await other.go(callback);
  expect([refused.status, refused.text]).toEqual([401, expect.stringContaining('another browser')]);
  need(401, await list(other.api));

  // A second tab begins a sign-in of its own meanwhile.
  await asker.go(`${url}/sign-in`, {}, /./);
  const cookie = asker.cookieFor(url);
  expect((await asker.go(callback)).url).toBe(`${url}/`);
  expect((await call(callback, { headers: { cookie, accept: 'text/html' } })).text).toContain('invalid_grant');
  expect((await other.signIn({ cancel: 'y' })).text).toContain('The sign-in failed: access_denied');
});

test('domains and groups decide who gets in, also for sessions and keys that exist', async () => {
  const rules = { signInDomains: 'example.org', signInGroups: 'staff', adminGroup: 'IT admins' };
  const { url, provider, service, as } = await start(rules);
  const groups = ['staff'];
  Object.assign(provider.people, {
    lookalike: { email: 'x@notexample.org', groups },
    unconfirmed: { email: 'x@example.org', email_verified: false, groups },
    wrapped: { email: 'x@elsewhere.org <x@example.org>', groups },
    none: { groups },
  });
  for (const login of ['cy', 'lookalike', 'unconfirmed', 'wrapped', 'none']) {
    const visitor = new Visitor(url);
    const { status, text } = await visitor.signIn(login);
    expect([status, text], login).toEqual([403, expect.stringContaining(login === 'cy' ? 'no group' : 'a domain')]);
    need(401, await list(visitor.api));
  }
  expect(rowCounts(service.dataDir).users).toBeFalsy();

  const [ada, bo] = [(await as('ada')).api, (await as('bo')).api];
  need(200, await ada.request('GET', 'admin/overview'));
  need(403, await bo.request('GET', 'admin/overview'));
  const key = bearing(url, need(201, await bo.post('keys', { name: 'job' })).key);
  need(200, await list(key));
  provider.people.bo.groups = [];
  need(403, await new Visitor(url).signIn('bo'));
  for (const api of [bo, key]) need(403, await list(api));

  await service.restart({ signInDomains: 'example.com' });
  need(403, await list(ada));
});

test("another provider's subject of the same name is another owner, and the earlier sessions end", async () => {
  const { url, service, as } = await start();
  const before = (await as('ada')).api;
  await before.send('x');
  const second = await startProvider([url]);
  onTestFinished(second.close);
  await service.restart(second.options);
  need(401, await list(before));
  expect(need(200, await list((await as('ada')).api)).transfers).toEqual([]);
});

test.each([
  ['a public client', { oidcClientSecret: '' }, { client: { token_endpoint_auth_method: 'none' } }],
  [
    'a secret in the body',
    {},
    { clientAuthMethods: ['client_secret_post'], client: { token_endpoint_auth_method: 'client_secret_post' } },
  ],
  ['no UserInfo', {}, { features: { devInteractions: { enabled: false }, userinfo: { enabled: false } } }],
  [
    'nested roles',
    { oidcGroupsClaim: 'realm.roles', oidcScopes: 'email roles' },
    { claims: { email: ['email'], roles: ['realm'] } },
  ],
])('providers differ: %s', async (_name, options, providerOptions) => {
  const { provider, as } = await start({ adminGroup: 'IT admins', ...options }, providerOptions);
  provider.people.ada.realm = { roles: ['IT admins'] };
  const { users } = need(200, await (await as('ada')).api.request('GET', 'admin/users'));
  expect(users).toMatchObject([{ email: 'ada@example.org', sessions: 1 }]);
});

test('a provider that is down stops only signing in, and a wrong secret is named', async () => {
  const { url, provider, service, as } = await start();
  const link = (await (await as('bo')).api.send('x')).url;
  provider.close();
  const { logged } = await service.restart({ oidcClientSecret: 'wrong' });
  await eventually('a warning', () => logged.some(({ msg }) => /SOFTDROP_OIDC_ISSUER.*fetch failed: ./.test(msg)));
  expect(need(503, await call(`${url}/sign-in`)).reason).toBe('provider');
  need(200, await call(link));

  onTestFinished((await startProvider([url], { port: provider.port })).close);
  expect((await new Visitor(url).signIn('bo')).text).toContain('invalid_client');
});
