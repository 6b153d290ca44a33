import { readFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Api, call, need } from '../../../support/api.js';
import { DAY_MS } from '../../../support/clock.js';
import { setClockAhead } from '../../../support/fake-time.js';
import { postForm, postSoft } from '../../../support/forms.js';
import { startMailing } from '../../../support/mailing.js';
import { rowCounts, startService } from '../../../support/service.js';
import { ADMIN_TOKEN, bearing, BEHIND_PROXY, JWT_SECRET, signedIn, viaProxy } from '../../../support/users.js';
import { WAYS } from '../../../support/ways.js';

const list = (api, headers) => api.request('GET', 'transfers', undefined, headers);
const transfersOf = async (api) => need(200, await list(api)).transfers;
const newKey = async (api, order) => need(201, await api.post('keys', { name: 'job', ...order }));
const FILE = ['f', 'text', 'a.txt'];

test('every way in takes the header and a key, and nothing from a stranger or another site', async () => {
  const { url, dataDir } = await startService({ ...BEHIND_PROXY, allowedOrigins: '*' });
  const ada = viaProxy(url, 'ada');
  const key = bearing(url, (await newKey(ada)).key);
  const refused = [
    new Api(url),
    new Api(url, { ...ada.headers, 'sec-fetch-site': 'same-site' }),
    new Api(url, { ...ada.headers, origin: 'http://127.0.0.1:1' }),
    new Api(url, { ...ada.headers, origin: 'null' }),
  ];
  const bytes = Buffer.alloc(2500, 1);
  for (const [name, way] of Object.entries(WAYS)) {
    for (const api of refused) await expect(way(api, 'a.bin', bytes, []), name).rejects.toMatchObject({ status: 401 });
  }
  expect(rowCounts(dataDir)).not.toHaveProperty('space_used');
  for (const way of Object.values(WAYS)) {
    for (const [index, api] of [ada, key].entries()) await way(api, `${index}.bin`, bytes, []);
  }
  expect((await transfersOf(ada)).map(({ senderName }) => senderName)).toEqual(
    Array(2 * Object.keys(WAYS).length).fill('ada'),
  );
  need(200, await list(ada, { origin: url }));
  for (const api of refused.slice(1)) {
    for (const route of ['transfers', 'keys'])
      expect(need(401, await api.request('GET', route)).reason).toBe('other_site');
  }
});

test('a form on another site may post with a key, and a link from one leads to a signed-in page', async () => {
  const service = await startService(BEHIND_PROXY);
  const [ada, bo] = [viaProxy(service.url, 'ada'), viaProxy(service.url, 'bo')];
  const fromElsewhere = { ...bo.headers, 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'document' };
  need(401, await postSoft(service, [FILE], fromElsewhere));
  need(200, await postSoft(service, [['_soft_token', (await newKey(ada)).key], FILE], fromElsewhere));
  expect([(await transfersOf(ada)).length, (await transfersOf(bo)).length]).toEqual([1, 0]);
  expect((await call(`${service.url}/`, { headers: fromElsewhere })).text).toContain('id="send"');
});

test('the header counts only from the proxy, and only once', async () => {
  const service = await startService(BEHIND_PROXY);
  const { url } = service;
  const statusWith = (headers) =>
    new Promise((resolve) => get(`${url}/api/v1/transfers`, { headers }, (r) => resolve(r.resume().statusCode)));
  expect(await statusWith({ 'remote-user': ['bo', 'ada'] })).toBe(400);
  expect(await statusWith({ 'remote-user': 'bo', 'remote-groups': ['admins', 'staff'] })).toBe(400);
  need(400, await list(viaProxy(url, 'x'.repeat(257))));
  need(401, await list(viaProxy(url, '')));
  need(200, await list(viaProxy(url, 'ada'), { authorization: "Bearer the-proxy's-own" }));
  expect(need(403, await call(`${url}/sign-in`)).detail).toContain('no header remote-user');

  await service.restart({ trustProxy: '127.0.0.2' });
  need(401, await list(viaProxy(url, 'ada'), { 'x-forwarded-for': '127.0.0.2' }));
});

test('owners of the same name from different sources share nothing, also for hooks', async () => {
  const owners = [];
  const onTransfer = ({ owner }) => void owners.push(owner);
  const { url } = await startService({ ...BEHIND_PROXY, jwtSecret: JWT_SECRET, onTransfer });
  const apis = [viaProxy(url, 'ada'), await signedIn(url, 'ada'), viaProxy(url, 'user:ada')];
  for (const api of apis) await api.send('x');
  for (const api of apis) expect(await transfersOf(api)).toHaveLength(1);
  expect(owners).toEqual(['proxy:ada', 'ada', 'proxy:user:ada']);
  need(401, await list(await signedIn(url, 'proxy:ada')));
  need(401, await apis[1].post('keys', { name: 'lasts longer than the token' }));
});

test('a key is shown once and stored hashed, cannot manage keys or administer, and ends', async () => {
  const { url, dataDir } = await startService({ ...BEHIND_PROXY, adminGroup: 'admins', adminToken: ADMIN_TOKEN });
  const ada = viaProxy(url, 'ada', { groups: 'staff, admins' });
  const [short, long] = [await newKey(ada, { name: ' night\njob ', days: 1 }), await newKey(ada)];
  const stored = ['', '-wal'].map((end) => readFileSync(join(dataDir, `softdrop.db${end}`), 'latin1')).join();
  expect([stored.includes('night job'), stored.includes(short.key.slice(-24))]).toEqual([true, false]);

  const script = bearing(url, short.key);
  await script.send('x');
  const { keys } = need(200, await ada.request('GET', 'keys'));
  expect(keys.find(({ id }) => id === short.id)).toEqual({ ...short, key: undefined, lastUsedAt: expect.any(String) });
  need(401, await script.post('keys', { name: 'successor' }));
  need(401, await script.request('GET', 'admin/overview'));
  need(200, await ada.request('GET', 'admin/overview'));
  need(200, await bearing(url, ADMIN_TOKEN).request('GET', 'admin/overview'));
  need(401, await ada.request('GET', 'admin/overview', undefined, { 'sec-fetch-site': 'same-site' }));
  for (const order of [{ name: ' ' }, { name: 'x', days: 366 }]) need(400, await ada.post('keys', order));

  setClockAhead(DAY_MS);
  expect(need(401, await list(script)).code).toBe('invalid_token');
  need(404, await viaProxy(url, 'bo').request('DELETE', `keys/${long.id}`));
  expect(await transfersOf(bearing(url, long.key))).toHaveLength(1);
  need(204, await ada.post(`keys/${long.id}/delete`, {}));
  need(401, await list(bearing(url, long.key)));

  for (let held = 1; held < 50; held++) await newKey(ada);
  expect(need(400, await ada.post('keys', { name: 'one more' })).limit).toBe(50);
});

test("a mail vouches for the account's name and address, and never for a typed address", async () => {
  const { service, delivered, local } = await startMailing(BEHIND_PROXY);
  const typed = { senderName: 'The boss', senderEmail: 'boss@example.org' };
  const full = viaProxy(service.url, 'ada', { name: 'Äda 李', email: 'ada@example.org' });
  await full.send('x', { options: { ...typed, mailTo: 'a@example.com' } });
  const { pageUrl } = await viaProxy(service.url, 'bo').send('x', { options: { ...typed, mailTo: 'b@example.com' } });
  const [first, second] = await delivered();
  expect(first.text).toContain('From: Äda 李 <ada@example.org>\nVerified sender.');
  expect(first.html).toContain('Verified sender.');
  expect(first.replyTo.value).toEqual([{ name: 'Äda 李', address: 'ada@example.org' }]);
  expect(second.text).toContain('From: bo\nVerified sender.');
  const page = (await call(local(pageUrl), { headers: { accept: 'text/html' } })).text;
  expect(page).toContain('>Verified<');
  expect([first.text, first.html, second.text, second.html, page].join()).not.toMatch(/boss/);

  // The home page's form has no field for the address.
  const form = await postForm(`${service.url}/send-files`, [['notifySender', 'on'], FILE], full.headers);
  expect(form.status).toBe(200);
});

test('half a set-up does not start', async () => {
  const oidc = { oidcIssuer: 'https://localhost', oidcClientId: 'x' };
  for (const [options, message] of [
    [{ authHeader: 'Remote-User' }, /AUTH_HEADER.*needs SOFTDROP_TRUST_PROXY/],
    [{ oidcClientId: 'x' }, /OIDC_CLIENT_ID.*needs SOFTDROP_OIDC_ISSUER/],
    [{ oidcIssuer: 'https://localhost' }, /needs SOFTDROP_OIDC_CLIENT_ID/],
    [{ ...oidc, oidcIssuer: 'http://id.invalid' }, /only on this machine/],
    [{ signInDomains: 'example.org' }, /SIGN_IN_DOMAINS.*needs/],
    [{ ...BEHIND_PROXY, authGroupsHeader: '', adminGroup: 'a' }, /AUTH_GROUPS_HEADER/],
    [{ ...BEHIND_PROXY, ...oidc }, /either/],
    [{ ...oidc, authorize: () => ({}) }, /"authorize" hook/],
  ]) {
    await expect(startService(options)).rejects.toThrow(message);
  }
});

test("Tailscale's encoded names are shown as text, and an encoded login is not the person whom it spells", async () => {
  const { url } = await startService(BEHIND_PROXY);
  const zoe = viaProxy(url, 'zoe@example.org', { name: '=?utf-8?q?Zo=C3=AB_?= =?utf-8?q?=E6=9D=8E?=' });
  await zoe.send('x');
  expect(await transfersOf(zoe)).toMatchObject([{ senderName: 'Zoë 李' }]);
  expect(await transfersOf(viaProxy(url, '=?utf-8?q?zoe@example.org?='))).toEqual([]);
});

test("a refusal is logged once, with the proxy's groups and the wanted ones", async () => {
  const { url, logged } = await startService({ ...BEHIND_PROXY, signInGroups: 'staff' });
  for (let count = 0; count < 3; count++) need(403, await list(viaProxy(url, 'cy', { groups: 'students|Staff' })));
  expect(logged).toMatchObject([{ owner: 'proxy:cy', sent: { groups: ['students', 'Staff'] }, wanted: ['staff'] }]);
});
