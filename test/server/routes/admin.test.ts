import { rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Api, call, need, plus } from '../../support/api.js';
import { eventually, MiB, randomData } from '../../support/data.js';
import { freePort } from '../../support/ports.js';
import { startService, storedPaths } from '../../support/service.js';
import { ADMIN_TOKEN, bearing, JWT_SECRET, signedIn } from '../../support/users.js';

const ROUTES = [
  ...['overview', 'transfers', 'requests', 'uploads', 'errors', 'notices', 'formOwners'].map((route) => ['GET', route]),
  ['DELETE', 'transfers/x'],
  ['DELETE', 'uploads/x'],
  ['PATCH', 'requests/x'],
];

async function start(options) {
  const service = await startService({ adminToken: ADMIN_TOKEN, ...options });
  const admin = bearing(service.url, ADMIN_TOKEN);
  const read = async (route) => need(200, await admin.request('GET', `admin/${route}`));
  return { service, admin, read, api: new Api(service.url) };
}

describe('getting in', () => {
  test('without a token set there is no page and no API', async () => {
    const { url } = await startService();
    expect((await call(`${url}/admin`)).status).toBe(404);
    for (const [method, route] of ROUTES) need(404, await bearing(url, 'undefined').request(method, `admin/${route}`));
  });

  test('each route needs the whole token', async () => {
    const { service, api } = await start();
    for (const [method, route] of ROUTES) {
      need(401, await api.request(method, `admin/${route}`));
      need(401, await bearing(service.url, ADMIN_TOKEN.slice(0, -1)).request(method, `admin/${route}`));
    }
  });

  test('ten wrong tries shut one address out, however they race, and right ones cost nothing', async () => {
    const { service, admin, read } = await start({ trustProxy: '127.0.0.1' });
    for (let turn = 0; turn < 12; turn++) await read('overview');
    const guess = () => bearing(service.url, 'wrong').request('GET', 'admin/overview');
    const answers = await Promise.all(Array.from({ length: 14 }, guess));
    expect(answers.filter(({ status }) => status === 401)).toHaveLength(10);
    const refused = await admin.request('GET', 'admin/overview');
    expect([refused.status, Number(refused.headers.get('retry-after')) > 0]).toEqual([429, true]);
    need(200, await admin.request('GET', 'admin/overview', undefined, { 'x-forwarded-for': '192.0.2.1' }));
  });

  test('a token that is short or cannot go in a header stops the start', async () => {
    for (const adminToken of ['admin', 'long enough, but with spaces']) {
      await expect(startService({ adminToken })).rejects.toThrow('SOFTDROP_ADMIN_TOKEN');
    }
  });
});

test("shows everyone's transfers without their links, finds one by its link, and deletes it", async () => {
  const { service, admin, read, api } = await start();
  const first = await api.send(randomData(1000), { name: 'reported.bin' });
  await new Api(service.url).send(randomData(500), { name: 'fine.bin' });
  expect(await read('overview')).toMatchObject({ transfers: 2, usedBytes: 1500, openUploads: 0, uploadsEnabled: true });
  const all = await read('transfers');
  expect(all.transfers.map(({ label }) => label)).toEqual(['fine.bin', 'reported.bin']);
  for (const link of [first.url, first.deleteUrl]) expect(JSON.stringify(all)).not.toContain(link.split('/').at(-1));
  for (const q of [plus(first.url, 'simple=y'), first.pageUrl, first.id, 'REPORTED']) {
    expect((await read(`transfers?${new URLSearchParams({ q })}`)).transfers.map(({ id }) => id)).toEqual([first.id]);
  }
  need(204, await admin.request('DELETE', `admin/transfers/${first.id}`));
  expect((await call(first.url)).status).toBe(410);
  expect(await read('overview')).toMatchObject({ transfers: 1, usedBytes: 500 });
});

test('finds transfers by their owner as it is shown, by their form and by their sender', async () => {
  const { service, read, api } = await start();
  await api.send('a', { name: 'first' });
  await api.send('b', { name: 'second', options: { formOwner: 'Survey team', senderEmail: 'kim@example.org' } });
  await new Api(service.url).send('c', { name: 'notes on Émile' });
  const { url } = await service.restart({ jwtSecret: JWT_SECRET });
  for (const user of ['Émile Roux', 'ada']) await (await signedIn(url, user)).send('d', { name: `by ${user.length}` });

  const anonymous = (await read('transfers?q=first')).transfers[0].owner;
  for (const [q, labels] of [
    [anonymous, ['second', 'first']],
    [anonymous.replace('anonymous:', ''), ['second', 'first']],
    ['user:ada', ['by 3']],
    ['user:Émile Roux', ['by 10']],
    ['ÉMILE', ['by 10', 'notes on Émile']],
    ['survey', ['second']],
    ['kim@example.org', ['second']],
    ['user:ad', []],
    ['anon', []],
  ]) {
    const { transfers } = await read(`transfers?${new URLSearchParams({ q })}`);
    expect(
      transfers.map(({ label }) => label),
      q,
    ).toEqual(labels);
  }
});

test('shows uploads in progress page by page, and ends them', async () => {
  const { service, admin, read, api } = await start();
  const upload = await api.open(randomData(3 * MiB), { name: 'big.iso' });
  await upload.putAll([1]);
  await api.open(randomData(MiB, 2), { name: 'later.iso' });
  const first = await read('uploads?limit=1');
  const second = await read(`uploads?after=${first.next}`);
  expect(second.uploads).toMatchObject([{ name: 'big.iso', size: 3 * MiB, received: MiB, address: '127.0.0.1' }]);
  expect(JSON.stringify(second)).not.toContain(upload.uploadId);
  for (const { id } of [...first.uploads, ...second.uploads])
    need(204, await admin.request('DELETE', `admin/uploads/${id}`));
  expect(await read('overview')).toMatchObject({ openUploads: 0, usedBytes: 0 });
  expect(storedPaths(service.dataDir)).toEqual([]);
});

test('lists form owners', async () => {
  const { read, api } = await start();
  for (const formOwner of ['b@example.org', 'a@example.org', 'b@example.org', undefined]) {
    await api.send('x', { options: { formOwner } });
  }
  const first = await read('formOwners?limit=1');
  const second = await read(`formOwners?after=${first.next}`);
  expect([...first.formOwners, ...second.formOwners]).toMatchObject([
    { formOwner: 'a@example.org', transfers: 1 },
    { formOwner: 'b@example.org', transfers: 2 },
  ]);
});

test('keeps recent errors, from requests and from hooks, without their links', async () => {
  const onTransfer = ({ transfer }) => Promise.reject(new Error(`Could not save ${transfer.url}`));
  const { service, read, api } = await start({ onTransfer });
  const { url } = await api.send(randomData(1000));
  storedPaths(service.dataDir).forEach((path) => rmSync(path));
  need(500, await call(plus(url, 'simple=y')));
  expect((await read('errors')).errors).toMatchObject([
    { message: 'A stored file is missing or damaged', requestId: expect.any(String) },
    { message: 'The onTransfer hook failed', cause: `Could not save ${service.url}/d/[hidden]` },
  ]);
});

test('shows a mail that could not be sent', async () => {
  const mail = {
    smtpUrl: `smtp://127.0.0.1:${await freePort()}`,
    mailFrom: 'drop@example.org',
    publicUrl: 'https://example.org',
  };
  const { read, api } = await start(mail);
  await api.send('x', { options: { mailTo: 'ada@example.org' } });
  const notice = await eventually('the failure', async () => (await read('notices')).notices[0]);
  expect(notice).toMatchObject({
    kind: 'mail',
    about: 'ada@example.org',
    error: expect.stringContaining('ECONNREFUSED'),
  });
  expect(await read('overview')).toMatchObject({ waitingNotices: 1, failedNotices: 0 });
});
