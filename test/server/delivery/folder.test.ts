import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Api, call, md5At, need } from '../../support/api.js';
import { DAY_MS } from '../../support/clock.js';
import { eventually, md5, randomData } from '../../support/data.js';
import { allDelivered, sendPaths, treeOf } from '../../support/delivered.js';
import { setClockAhead } from '../../support/fake-time.js';
import { startReceiver, WEBHOOK_SECRET } from '../../support/receiver.js';
import { ask, guestOf } from '../../support/requests.js';
import { rowCounts, scratchFolder, startService, storedPaths } from '../../support/service.js';
import { WAYS } from '../../support/ways.js';
import { WebUpload } from '../../support/webuploader.js';

const adminToken = 'the-token-of-the-admin';

async function setUp(options = {}) {
  const inbox = options.deliverTo ?? scratchFolder();
  const receiver = await startReceiver();
  onTestFinished(receiver.close);
  const webhooks = { webhookUrl: receiver.url, webhookSecret: WEBHOOK_SECRET };
  const service = await startService({ deliverTo: inbox, adminToken, ...webhooks, ...options });
  const admin = new Api(service.url, { authorization: `Bearer ${adminToken}` });
  return {
    inbox,
    service,
    api: new Api(service.url),
    events: (wanted) =>
      receiver.seen.map(({ body }) => JSON.parse(body)).flatMap(({ type, data }) => (type === wanted ? [data] : [])),
    failures: async () => need(200, await admin.request('GET', 'admin/notices')).notices,
  };
}

test('a transfer appears under its real names and dates, with its metadata, and the webhook says where', async () => {
  const { inbox, service, api, events } = await setUp({ deliverPath: '{field:sample}/{date} {id}' });
  const paths = ['run/scan 14:05:30.csv', 'run/aux.dat', 'run/A.fcs', 'run/a.fcs', 'metadata.xml', 'Run/why? .'];
  const modifiedAt = '2024-02-03T04:05:06.789Z';
  const options = { title: 'Run <7>', senderName: 'Zoë', message: 'one\ntwo' };
  const order = { modifiedAt, folders: ['run/empty', 'run/12:00', 'run'], fields: [['sample', ' S17 ']], options };
  const { id, files } = await sendPaths(api, paths, order);
  await allDelivered(service);

  const { path, target, fields, createdAt } = await eventually('the webhook', () => events('transfer.delivered')[0]);
  expect([path, target, fields]).toEqual([`S17/${createdAt.slice(0, 10)} ${id}`, inbox, order.fields]);
  const folder = join(inbox, path);
  expect([readdirSync(inbox), readdirSync(folder).sort()]).toEqual([['S17'], ['README.TXT', 'files', 'metadata.xml']]);
  const sent = Object.fromEntries(paths.map((name) => [name, md5(name)]));
  expect(treeOf(join(folder, 'files'))).toEqual({ ...sent, 'run/empty/': null, 'run/12:00/': null });
  const { mtime, nlink } = statSync(join(folder, 'files', paths[0]));
  expect([mtime.toISOString(), nlink]).toEqual([modifiedAt, 1]);

  const metadata = join(folder, 'metadata.xml');
  execFileSync('xmllint', ['--noout', '--schema', 'docs/metadata.xsd', metadata], { stdio: 'pipe' });
  expect(readFileSync(metadata, 'utf8')).toContain(`<file path="${paths[0]}" size="21" md5="${md5(paths[0])}"/>`);
  expect(readFileSync(metadata, 'utf8')).toContain(
    `<origin id="${id}" title="Run &lt;7&gt;" senderName="Zoë" message="one&#10;two"/>`,
  );
  expect(readFileSync(join(folder, 'README.TXT'), 'utf8')).toMatch(/Sender: Zoë[^]*sample: {2}S17/);
  expect(md5((await call(files[0].url)).bytes)).toBe(md5(paths[0]));
});

test('every way in delivers, and so does an answer to a request', async () => {
  const { inbox, service, api } = await setUp({ deliverPath: '{owner}/{request}/{field:way}' });
  const expected = {};
  for (const [number, way] of Object.values(WAYS).entries()) {
    const bytes = randomData(2500, number);
    await way(api, 'at 14:05.bin', bytes, [['way', String(number)]]);
    expected[`anonymous/none/${number}/files/at 14:05.bin`] = md5(bytes);
  }
  const request = await ask(api);
  await guestOf(service.url, request).send('An answer.');
  expected[`anonymous/${request.id}/none/files/data.bin`] = md5('An answer.');
  await allDelivered(service);
  expect(Object.fromEntries(Object.entries(treeOf(inbox)).filter(([path]) => path.includes('/files/')))).toEqual(
    expected,
  );
});

test('nothing that a sender types leaves the target, follows a link or replaces what is there', async () => {
  const around = scratchFolder();
  const [inbox, outside] = [join(around, 'inbox'), join(around, 'outside')];
  for (const folder of [outside, join(inbox, 'old/empty'), join(inbox, 'old/full')])
    mkdirSync(folder, { recursive: true });
  for (const link of ['link', 'old/link']) symlinkSync(outside, join(inbox, link));
  for (const file of ['file', 'old/file', 'old/full/kept']) writeFileSync(join(inbox, file), 'kept');
  const before = treeOf(around);
  const { service, api, events } = await setUp({ deliverTo: inbox, deliverPath: '{field:a}/{field:b}' });

  const cases = [
    ['..', '..', '_/_'],
    ['../outside', '/etc', '_._outside/_etc'],
    ['.hidden', 'a\\b\0', '_hidden/a_b_'],
    ['', ' ', 'none/none'],
    ['{id}', '$&', '{id}/$&'],
    ['é'.repeat(500), 'x', `${'é'.repeat(60)}/x`],
    ['link', 'x', 'link-ID/x'],
    ['file', 'x', 'file-ID/x'],
    ...['link', 'file', 'empty', 'full'].map((name) => ['old', name, `old/${name}-ID`]),
  ];
  const paths = ['../../../outside/a', '/outside/b', '..\\..\\c', 'd', 'd/e', 'd', 'f\n\x1b'];
  const placed = ['outside/a', 'outside/b', 'c', 'd', 'd (2)/e', 'd (3)', 'f__'];
  const expected = {};
  for (const [a, b, path] of cases) {
    const { id } = await sendPaths(api, paths, { fields: Object.entries({ a, b }), folders: ['../..'] });
    expected[id] = path.replace('ID', id.slice(0, 8));
  }
  await allDelivered(service);
  await eventually('the webhooks', () => events('transfer.delivered').length === cases.length);
  expect(Object.fromEntries(events('transfer.delivered').map(({ id, path }) => [id, path]))).toEqual(expected);
  for (const path of Object.values(expected)) {
    expect(treeOf(join(inbox, path, 'files'))).toEqual(
      Object.fromEntries(placed.map((name, n) => [name, md5(paths[n])])),
    );
  }
  expect([readdirSync(around), readdirSync(outside)]).toEqual([['inbox', 'outside'], []]);
  expect(treeOf(around)).toMatchObject(before);
  expect(readFileSync(join(inbox, '_/_/metadata.xml'), 'utf8')).toContain(`originalPath="${paths[0]}"`);
});

test('transfers that want one folder each get their own, and names too long for a disk are kept', async () => {
  const { inbox, service, api } = await setUp({ deliverPath: 'today' });
  const paths = [`${'ü'.repeat(200)}.txt`, `${'deep/'.repeat(817)}a.txt`];
  await Promise.all([1, 2, 3, 4, 5].map(() => sendPaths(api, paths)));
  await allDelivered(service);
  const files = { [`${'ü'.repeat(118)}.txt`]: md5(paths[0]), 'long paths/a.txt': md5(paths[1]) };
  expect(readdirSync(inbox).map((name) => treeOf(join(inbox, name, 'files')))).toEqual(Array(5).fill(files));
});

test('move ends the transfer and frees its space', async () => {
  const { inbox, service, api, events } = await setUp({ deliverMode: 'move' });
  const text = 'A line that makes a compressed zip.\n'.repeat(1000);
  const { id, url } = await api.send(text);
  await allDelivered(service);
  expect(treeOf(join(inbox, id, 'files'))).toEqual({ 'data.bin': md5(text) });
  expect(need(410, await call(url))).toMatchObject({ code: 'link_ended', reason: 'delivered' });
  expect(storedPaths(service.dataDir)).toEqual([]);
  expect(await eventually('the webhook', () => events('transfer.deleted')[0])).toMatchObject({ id, moved: true });
});

test('an order that is repeated after its move gets the same answer, and no second delivery', async () => {
  const { inbox, service, api } = await setUp({ deliverMode: 'move' });
  const guest = guestOf(service.url, await ask(api));
  for (const sender of [api, guest]) {
    const order = (fileId) =>
      sender.post('transfers', { files: [{ fileId, path: 'a:b' }] }, { 'idempotency-key': 'k' });
    const fileId = await sender.store('text');
    const first = need(201, await order(fileId));
    await allDelivered(service);
    expect(need(201, await order(fileId))).toEqual(first);
    expect(need(201, await order(await sender.store('text')))).toEqual(first);
    expect(storedPaths(service.dataDir)).toEqual([]);
    const other = await sender.store('other text');
    expect((await order(other)).json.code).toBe('idempotency_conflict');
    await sender.post('discard', { fileIds: [other] });
  }
  await allDelivered(service);
  expect(readdirSync(inbox)).toHaveLength(2);
});

test('a sender who asks what became of an order learns of its transfer after the move too', async () => {
  const { service, api } = await setUp({ deliverMode: 'move' });
  const guest = guestOf(service.url, await ask(api));
  for (const sender of [api, guest]) {
    const files = [{ fileId: await sender.store('text'), path: 'a.txt' }];
    need(404, await sender.request('GET', 'order?key=k'));
    const first = need(201, await sender.post('transfers', { files }, { 'idempotency-key': 'k' }));
    await allDelivered(service);
    expect(need(200, await sender.request('GET', 'order?key=k'))).toEqual(first);
  }
  need(404, await new Api(service.url).request('GET', 'order?key=k'));
});

test('move leaves a claimed transfer in place, and a claim that comes too late is refused', async () => {
  const [deliverTo, appToken] = [join(scratchFolder(), 'inbox'), 'the-token-of-the-application-itself'];
  const { service, api } = await setUp({ deliverTo, deliverMode: 'move', appToken });
  const application = new Api(service.url, { authorization: `Bearer ${appToken}` });
  const [claimed, moved] = [await api.send('claimed'), await api.send('moved')];
  need(200, await application.post('claims', { links: [claimed.url] }));
  mkdirSync(deliverTo);
  await allDelivered(service);
  expect(readdirSync(deliverTo).sort()).toEqual([claimed.id, moved.id].sort());
  expect(await md5At(claimed.url)).toBe(md5('claimed'));
  expect((await application.post('claims', { links: [moved.url] })).json).toMatchObject({
    code: 'claim_refused',
    reason: 'unknown',
  });
  expect(service.logged.map(({ msg }) => msg).join()).toContain('can no longer be claimed');
});

test('a missing target shows on the admin page, and the files wait for it past their expiry', async () => {
  const deliverTo = join(scratchFolder(), 'not mounted');
  const { service, api, events, failures } = await setUp({ deliverTo, deliverMode: 'move', sweepSeconds: 0.05 });
  const [kept, withdrawn] = [await api.send('kept'), await api.send('withdrawn')];
  await eventually('the failures', async () => (await failures()).length === 2);
  expect(await failures()).toContainEqual(
    expect.objectContaining({ kind: 'delivery', about: kept.id, error: expect.stringContaining('Create or mount') }),
  );
  expect([await md5At(kept.url), existsSync(deliverTo)]).toEqual([md5('kept'), false]);
  expect(service.logged.map(({ msg }) => msg).join()).toContain(`Cannot deliver to ${deliverTo}`);
  need(204, await call(withdrawn.deleteUrl, { method: 'DELETE' }));

  setClockAhead(40 * DAY_MS);
  await eventually('the sweep', () => !rowCounts(service.dataDir).ended_links);
  need(410, await call(kept.url));
  await eventually('the withdrawal', async () => (await failures()).length === 1);
  mkdirSync(deliverTo);
  setClockAhead(41 * DAY_MS);
  await allDelivered(service);
  expect([readdirSync(deliverTo), treeOf(join(deliverTo, kept.id, 'files'))]).toEqual([
    [kept.id],
    { 'data.bin': md5('kept') },
  ]);
  await eventually('the webhook', () => events('transfer.delivered').length === 1);
  await eventually('an empty list', async () => (await failures()).length === 0);
});

test('a damaged file is not delivered, and its transfer is not ended', async () => {
  const deliverTo = join(scratchFolder(), 'inbox');
  const { service, api, failures } = await setUp({ deliverTo, deliverMode: 'move' });
  const bytes = randomData(5000);
  const { id } = await api.send(bytes);
  const [stored] = storedPaths(service.dataDir);
  writeFileSync(stored, randomData(5000, 'other'));
  mkdirSync(deliverTo);
  await eventually('the failure', async () => (await failures())[0]?.error.includes('damaged'));
  expect(readdirSync(deliverTo)).toEqual([]);

  writeFileSync(stored, bytes);
  setClockAhead(DAY_MS);
  await allDelivered(service);
  expect(treeOf(join(deliverTo, id, 'files'))).toEqual({ 'data.bin': md5(bytes) });
});

test('what waits goes to a corrected target, and is let go ten days after delivery is turned off', async () => {
  const { service, api } = await setUp({ deliverTo: join(scratchFolder(), 'typo'), sweepSeconds: 0.05 });
  const { id } = await api.send('first');
  const inbox = scratchFolder();
  const corrected = await service.restart({ deliverTo: inbox });
  await allDelivered(service);
  expect(readdirSync(inbox)).toEqual([id]);

  const broken = await corrected.restart({ deliverTo: join(inbox, 'missing') });
  await api.send('second');
  await broken.restart({ deliverTo: undefined });
  setClockAhead(11 * DAY_MS);
  await eventually('the sweep', () => storedPaths(service.dataDir).length === 0);
});

test("WebUploader's files keep their dates, in chunks or whole, with or without a merge", async () => {
  const { inbox, service } = await setUp();
  const date = new Date('2020-03-02T10:00:00Z');
  const datesByName = {};
  const dates = { text: date.toString(), number: date.getTime(), chosen: '3/2/2020, 10:00:00 AM', none: 'undefined' };
  for (const [kind, lastModifiedDate] of Object.entries(dates)) {
    for (const [size, fileMd5] of [500, 2500].flatMap((size) => [[size], [size, md5(kind + size)]])) {
      const name = `${kind} ${size} ${fileMd5}.bin`;
      const upload = new WebUpload(service.url, randomData(size), { name, fileMd5, lastModifiedDate });
      await upload.putAll();
      if (fileMd5) need(200, await upload.merge());
      datesByName[name] = kind === 'text' || kind === 'number' ? 'its own' : 'another';
    }
  }
  await allDelivered(service);
  const delivered = Object.keys(treeOf(inbox)).filter((path) => path.endsWith('.bin'));
  const dateOf = (path) => (statSync(join(inbox, path)).mtimeMs === date.getTime() ? 'its own' : 'another');
  expect(Object.fromEntries(delivered.map((path) => [path.split('/').at(-1), dateOf(path)]))).toEqual(datesByName);
});
