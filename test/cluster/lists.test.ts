import { expect, test } from 'vitest';
import { Api, need } from '../support/api.js';
import { ask, guestOf } from '../support/requests.js';
import { startService } from '../support/service.js';
import { ADMIN_TOKEN, bearing } from '../support/users.js';
import { newPlace } from './support/place.js';

test('on PostgreSQL, lists are searched and sorted, and an operator closes a request', async () => {
  const { databaseUrl, storageUrl } = await newPlace();
  const { url } = await startService({ databaseUrl, storageUrl, adminToken: ADMIN_TOKEN });
  const [ann, admin] = [new Api(url), bearing(url, ADMIN_TOKEN)];
  const titled = await ann.send('three', { name: 'beach.jpg', options: { title: 'Été' } });
  const request = await ask(ann, { title: 'Tax papers' });
  const answer = await guestOf(url, request).send('x');
  const list = async (api, route, query) =>
    need(200, await api.request('GET', `${route}?${new URLSearchParams(query)}`));
  const found = async (q) => (await list(ann, 'transfers', { q })).transfers.map(({ id }) => id);
  expect(await Promise.all(['ÉTÉ beach', titled.pageUrl, 'tax', request.url, 'z\0q'].map(found))).toEqual([
    [titled.id],
    [titled.id],
    [answer.id],
    [answer.id],
    [],
  ]);

  const first = await list(admin, 'admin/transfers', { order: 'largest', limit: 1 });
  const second = await list(admin, 'admin/transfers', { order: 'largest', limit: 1, after: first.next });
  expect([...first.transfers, ...second.transfers].map(({ size }) => size)).toEqual([5, 1]);
  need(200, await admin.request('PATCH', `admin/requests/${request.id}`, { closed: true }));
  expect((await list(admin, 'admin/requests', { q: 'TAX' })).requests).toMatchObject([{ state: 'closed' }]);
});
