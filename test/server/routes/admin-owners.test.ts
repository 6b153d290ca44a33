import { expect, test } from 'vitest';
import { Api, call, need } from '../../support/api.js';
import { startService } from '../../support/service.js';
import { ADMIN_TOKEN, bearing, BEHIND_PROXY, viaProxy } from '../../support/users.js';

const get = async (url, route) => need(200, await bearing(url, ADMIN_TOKEN).request('GET', `admin/${route}`));

test('space by owner: the largest first, in pages, with all ownerless uploads as one', async () => {
  const service = await startService({ adminToken: ADMIN_TOKEN });
  const { url } = service;
  expect(await get(url, 'owners')).toEqual({ owners: [] });
  await new Api(url).send('x'.repeat(100));
  for (const size of [70, 80]) need(201, await call(`${url}/put/a`, { method: 'PUT', body: 'x'.repeat(size) }));
  await service.restart(BEHIND_PROXY);
  const ada = viaProxy(url, 'ada', { name: 'Ada', email: 'ada@example.org' });
  await ada.send('x'.repeat(200));
  await ada.open(Buffer.alloc(300));

  const ownerName = 'Ada <ada@example.org>';
  const first = await get(url, 'owners?limit=2');
  expect(first.owners).toEqual([
    { owner: 'proxy:ada', ownerName, usedBytes: 500, transfers: 1, openUploads: 1 },
    { owner: 'none', usedBytes: 150, transfers: 2, openUploads: 0 },
  ]);
  expect(await get(url, `owners?limit=2&after=${first.next}`)).toEqual({
    owners: [{ owner: expect.stringMatching(/^anonymous:/), usedBytes: 100, transfers: 1, openUploads: 0 }],
  });
  expect((await get(url, 'transfers?q=' + encodeURIComponent(ownerName))).transfers).toMatchObject([{ ownerName }]);
  expect((await get(url, 'uploads')).uploads).toMatchObject([{ ownerName }]);
  need(400, await bearing(url, ADMIN_TOKEN).request('GET', 'admin/owners?after=x'));
  need(401, await ada.request('GET', 'admin/owners'));
});

test("an operator finds a person and ends their keys, which leaves their links and others' keys", async () => {
  const { url } = await startService({ adminToken: ADMIN_TOKEN, ...BEHIND_PROXY });
  const keyOf = async (user, name) =>
    bearing(url, need(201, await viaProxy(url, user, { name }).post('keys', { name: 'job' })).key);
  const [leaver, other] = [await keyOf('u1', 'Émile'), await keyOf('u2', 'Bo')];
  const transfer = await leaver.send('x');
  const first = await get(url, 'users?limit=1');
  const second = await get(url, `users?limit=1&after=${first.next}`);
  expect([[...first.users, ...second.users].map(({ name }) => name).sort(), second.next]).toEqual([
    ['Bo', 'Émile'],
    undefined,
  ]);
  const { users } = await get(url, 'users?q=éMILE');
  expect(users).toMatchObject([{ owner: 'proxy:u1', apiKeys: 1, sessions: 0 }]);

  need(204, await bearing(url, ADMIN_TOKEN).request('DELETE', `admin/credentials/${users[0].id}`));
  need(404, await bearing(url, ADMIN_TOKEN).request('DELETE', 'admin/credentials/nobody%00'));
  need(401, await leaver.request('GET', 'transfers'));
  need(200, await other.request('GET', 'transfers'));
  need(200, await call(transfer.url));
});
