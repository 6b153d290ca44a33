import { expect, test } from 'vitest';
import { Api, call, need } from '../../support/api.js';
import { postSoft } from '../../support/forms.js';
import { startService } from '../../support/service.js';
import { ADMIN_TOKEN, bearing, JWT_SECRET, signedIn, tokenFor } from '../../support/users.js';
import { WebUpload } from '../../support/webuploader.js';

const WAYS_IN = [
  ['POST', 'api/v1/checkChunk'],
  ['PUT', 'api/v1/chunks'],
  ['PUT', 'api/v1/files'],
  ['POST', 'api/v1/transfers'],
  ['POST', 'perl/soft/ul.pl'],
  ['PUT', 'put/a.txt'],
  ['POST', 'FileUploadServlet'],
  ['POST', 'UploadActionServlet'],
  ['POST', 'tus'],
  ['PATCH', 'tus/guess'],
  ['GET', 'd/guess'],
];

const statuses = async (api, count) => {
  const answers = [];
  while (answers.length < count) answers.push((await api.request('GET', 'transfers')).status);
  return answers;
};

test('an address that passes the limit is refused on every way in, whatever owners it makes up', async () => {
  const { url } = await startService({ rateLimit: 3 });
  for (let turn = 0; turn < 3; turn++) need(200, await new Api(url).request('GET', 'limits'));
  for (const [method, route] of WAYS_IN) {
    const origin = 'http://localhost:8080';
    const headers = { ...new Api(url).headers, origin, 'x-forwarded-for': '192.0.2.1' };
    const answer = await call(`${url}/${route}`, { method, headers, body: method === 'GET' ? undefined : 'x' });
    expect(answer.json, route).toMatchObject({ status: 429, code: 'rate_limited', limit: 3 });
    expect(Number(answer.headers.get('retry-after'))).toBeGreaterThan(100);
    expect(answer.headers.get('access-control-allow-origin')).toBe(origin);
  }
  for (const route of ['healthz', 'readyz']) need(200, await call(`${url}/${route}`));
});

test('behind a trusted proxy each address has its own limit, and an IPv6 subscriber one', async () => {
  const { url } = await startService({ rateLimit: 1, trustProxy: '127.0.0.1' });
  const answers = [];
  for (const address of ['192.0.2.1', '192.0.2.2', '192.0.2.1', '2001:db8::1', '2001:db8::2']) {
    answers.push((await call(`${url}/api/v1/limits`, { headers: { 'x-forwarded-for': address } })).status);
  }
  expect(answers).toEqual([200, 200, 429, 200, 429]);
});

test('signed-in owners do not share the limit of their address, and bad tokens count against it', async () => {
  const { url } = await startService({ rateLimit: 2, jwtSecret: JWT_SECRET });
  for (const name of ['ada', 'bob']) expect(await statuses(await signedIn(url, name), 3)).toEqual([200, 200, 429]);
  expect(await statuses(bearing(url, 'forged'), 3)).toEqual([401, 401, 429]);
});

test.each([
  ['a token', { jwtSecret: JWT_SECRET }, (url) => signedIn(url, 'ada')],
  [
    'authorize',
    { authorize: ({ headers }) => headers.user && { owner: headers.user } },
    (url) => new Api(url, { user: 'ada' }),
  ],
])('an address that has used its limit up still serves those who sign in with %s', async (_, options, signIn) => {
  const { url } = await startService({ rateLimit: 2, adminToken: ADMIN_TOKEN, ...options });
  const stranger = bearing(url, 'forged');
  expect(await statuses(stranger, 3)).toEqual([401, 401, 429]);
  expect(await statuses(await signIn(url), 3)).toEqual([200, 200, 429]);
  expect(await statuses(stranger, 1)).toEqual([429]);
  need(429, await call(`${url}/d/guess`));
  need(200, await bearing(url, ADMIN_TOKEN).request('GET', 'admin/overview'));
  need(200, await call(`${url}/admin`));
});

test('also when their token is a field of the form', async () => {
  const { url } = await startService({ rateLimit: 3, jwtSecret: JWT_SECRET });
  expect(await statuses(bearing(url, 'forged'), 4)).toEqual([401, 401, 401, 429]);
  const post = (token) =>
    postSoft({ url }, [
      ['_soft_token', token],
      ['f', 'abc', 'a'],
    ]);
  const _soft_token = await tokenFor('ada');
  need(429, await post('forged'));
  need(200, await post(_soft_token));
  const page = new WebUpload(url, Buffer.from('abc'), { _soft_token });
  await page.putAll();
  need(200, await page.merge({ _soft_token }));
  need(429, await post(_soft_token));
});

test('0 turns the limit off', async () => {
  const { url } = await startService({ rateLimit: 0 });
  expect(await statuses(new Api(url), 3)).toEqual([200, 200, 200]);
});
