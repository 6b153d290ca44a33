// Links as mail gateways and curl treat them, and requests whose owner has left.
import { expect, test } from 'vitest';
import { scrub } from '../../../server/support/scrub.js';
import { Api, call, need } from '../../support/api.js';
import { arrivalsOf, ask, change, fetchOwn, refusalOf } from '../../support/requests.js';
import { startService } from '../../support/service.js';
import { ADMIN_TOKEN, bearing, BEHIND_PROXY, viaProxy } from '../../support/users.js';

const put = (url, headers) => call(url, { method: 'PUT', body: 'the answer', headers });
const withPassword = (password) => ({ authorization: `Basic ${btoa(`:${password}`)}` });

test("a PUT to a request's link answers it, with or without a name, and under its terms", async () => {
  const api = new Api((await startService({ prefix: '/drop' })).url);
  const request = await ask(api, { maxUses: 2 });
  const receipt = need(201, await put(`${request.url}/my%20notes.txt?_soft_sender_name=Gus`));
  expect(JSON.stringify(receipt)).not.toContain('/d/');
  const [arrival] = await arrivalsOf(api, request);
  expect(arrival).toMatchObject({ senderName: 'Gus', label: 'my notes.txt' });
  expect(String(await fetchOwn(api, arrival))).toBe('the answer');
  need(201, await put(request.url));
  expect(refusalOf(await put(request.url))).toBe('410 request_ended used_up');
  need(404, await put(`${request.url}x/a.txt`));

  const locked = `${(await ask(api, { password: 'hunter22', allowedTypes: ['.txt'] })).url}/a`;
  expect(need(401, await put(`${locked}.txt`)).detail).toContain('-u :PASSWORD');
  need(401, await put(`${locked}.txt`, withPassword('wrong')));
  need(415, await put(`${locked}.exe`, withPassword('hunter22')));
  need(201, await put(`${locked}.txt`, withPassword('hunter22')));
  const encrypted = await ask(api, { keyDigest: 'a'.repeat(64) });
  expect(need(403, await put(`${encrypted.url}/a.txt`)).code).toBe('encryption_required');
});

test("revoking a person closes their requests and nobody else's", async () => {
  const { url } = await startService({ ...BEHIND_PROXY, adminToken: ADMIN_TOKEN });
  const [ada, bo, admin] = [viaProxy(url, 'ada'), viaProxy(url, 'bo'), bearing(url, ADMIN_TOKEN)];
  const [hers, his] = [await ask(ada), await ask(bo)];
  const [{ id }] = need(200, await admin.request('GET', 'admin/users?q=ada')).users;
  need(204, await admin.request('DELETE', `admin/credentials/${id}`));
  expect(refusalOf(await put(hers.url))).toBe('410 request_ended closed');
  need(201, await put(his.url));
  // Her account still exists, so the proxy lets her back in.
  need(200, await change(ada, hers, { closed: false }));
  need(201, await put(hers.url));
});

test('a key after an escaped # goes back into the fragment, for browsers only, and stays out of the log', async () => {
  const api = new Api((await startService({ prefix: '/drop' })).url);
  const [{ pageUrl, url }, request] = [await api.send('x'), await ask(api)];
  const [secret, recipient] = [`AGE-SECRET-KEY-1${'Q'.repeat(58)}`, `age1${'q'.repeat(58)}`];
  for (const [mangled, restored] of [
    [`${pageUrl}%23${secret}`, `${pageUrl}#${secret}`],
    [`${pageUrl}%2523${secret}?utm_source=a/b`, `${pageUrl}?utm_source=a/b#${secret}`],
    [`${pageUrl}?lang=de%23${secret}`, `${pageUrl}?lang=de#${secret}`],
    [`${request.url}%23${recipient}`, `${request.url}#${recipient}`],
  ]) {
    const { status, headers } = await call(mangled, { headers: { accept: 'text/html' }, redirect: 'manual' });
    expect([status, new URL(headers.get('location'), mangled).href]).toEqual([303, restored]);
  }
  need(200, await call(`${url}%23${secret}`, { redirect: 'manual' }));
  expect(scrub(`GET /nothing%23${secret}`)).toBe('GET /nothing%23[hidden]');
});
