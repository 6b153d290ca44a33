import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Api, bytesAt, call, need, plus } from '../../support/api.js';
import { eventually, md5, MiB, randomData } from '../../support/data.js';
import { rowCounts, startService, storedPaths } from '../../support/service.js';
import { JWT_SECRET, signedIn } from '../../support/users.js';

const DAY = 86_400_000;

async function start(options) {
  const service = await startService(options);
  return { service, api: new Api(service.url) };
}

const list = async (api, query = {}) => need(200, await api.request('GET', `transfers?${new URLSearchParams(query)}`));
const labels = async (api, query) => (await list(api, query)).transfers.map(({ label }) => label);
const get = async (api, { id }) => need(200, await api.request('GET', `transfers/${id}`));
const change = (api, { id }, body) => api.request('PATCH', `transfers/${id}`, body);
const savedAs = async (url) => (await call(plus(url, 'simple=y'))).headers.get('content-disposition');

describe('listing', () => {
  test('pages give each transfer once, newest first, while others come and go', async () => {
    const { api } = await start();
    const made = [];
    for (const name of 'abcde') made.push(await api.send(name, { name }));
    const first = await list(api, { limit: 2 });
    await api.send('f', { name: 'f' });
    need(204, await api.request('DELETE', `transfers/${made[3].id}`));
    const second = await list(api, { limit: 2, after: first.next });
    const third = await list(api, { limit: 2, after: second.next });
    expect([first, second, third].map((page) => page.transfers.map(({ label }) => label).join(''))).toEqual([
      'ed',
      'cb',
      'a',
    ]);
    expect(third.next).toBeUndefined();
  });

  test('no route reaches the transfer of another owner', async () => {
    const { service, api } = await start();
    const { id } = await api.send('mine', { fields: [['record', '1']] });
    const other = new Api(service.url);
    expect(await labels(other)).toEqual([]);
    expect(await labels(other, { field: 'record', value: '1' })).toEqual([]);
    for (const [method, route, body] of [
      ['GET', id],
      ['PATCH', id, { label: 'x' }],
      ['DELETE', id],
      ['POST', `${id}/tickets`],
    ]) {
      expect((await other.request(method, `transfers/${route}`, body)).json.code).toBe('transfer_not_found');
      expect((await new Api(service.url, {}).request(method, `transfers/${route}`, body)).status).toBe(401);
    }
    expect(await labels(api)).toEqual(['data.bin']);
  });

  test('a search finds words in names and fields, and takes wildcards as text', async () => {
    const { api } = await start();
    await api.send('1', { name: 'Übersicht März.pdf' });
    await api.send('2', { name: '100%_sure!.txt', fields: [['Customer', 'ACME Ltd']] });
    await api.order([
      ['trip/a.jpg', '3'],
      ['trip/deep/Sunset.jpg', '4'],
    ]);
    const expected = {
      ['märz ÜBER'.normalize('NFD')]: ['Übersicht März.pdf'],
      '%': ['100%_sure!.txt'],
      _: ['100%_sure!.txt'],
      '!': ['100%_sure!.txt'],
      'customer=acme': ['100%_sure!.txt'],
      ' sunset ': ['trip'],
      "'; \\ \0": [],
    };
    for (const [q, found] of Object.entries(expected)) expect(await labels(api, { q }), q).toEqual(found);
  });

  test("an exact field finds one record's images, each with a URL of its own", async () => {
    const { api } = await start();
    const fields = [
      ['record', '4'],
      ['record', '4'],
    ];
    await api.order(
      [
        ['a.png', 'front'],
        ['b.png', 'back'],
      ],
      { fields },
    );
    await api.send('other', {
      fields: [
        ['record', '42'],
        ['old record', '4'],
        ['Record', '4'],
      ],
    });
    await api.send('side', { name: 'c.png', fields });
    const first = await list(api, { field: 'record', value: '4', limit: 1 });
    const second = await list(api, { field: 'record', value: '4', after: first.next });
    const files = [...first.transfers, ...second.transfers].flatMap((transfer) => transfer.files);
    expect(await Promise.all(files.map(async ({ url }) => String(await bytesAt(url))))).toEqual([
      'side',
      'front',
      'back',
    ]);
    expect((await get(api, first.transfers[0])).fields).toEqual(fields);
  });

  test('a search reaches a match behind thousands of other transfers', async () => {
    const { service, api } = await start();
    await api.send('old', { name: 'needle.txt' });
    const db = new Sqlite(join(service.dataDir, 'softdrop.db'));
    onTestFinished(() => db.close());
    db.exec(`
      with recursive n(i) as (select 1 union all select i + 1 from n where i < 5000)
      insert into transfers (id, token, "deleteToken", owner, "createdAt", "expiresAt", size, "fileCount", label, "insideOnly", private, downloads)
      select 'h' || i, 't' || i, 'x' || i, owner, "createdAt" + 1, "expiresAt", 0, 0, 'hay', 0, 0, 0 from n, transfers;
      insert into manifests ("transferId", "searchText", fields) select id, 'hay', '[]' from transfers where label = 'hay'`);
    const found = [];
    let after = '';
    do {
      const page = await list(api, { q: 'needle', after });
      found.push(...page.transfers.map(({ label }) => label));
      after = page.next;
    } while (after);
    expect(found).toEqual(['needle.txt']);
  });

  test.each(['limit=0', 'limit=101', 'limit=x', 'after=nonsense', 'field=a', 'value=a', `q=${'a'.repeat(201)}`])(
    'refuses ?%s',
    async (query) => {
      const { api } = await start();
      expect((await api.request('GET', `transfers?${query}`)).json.code).toBe('invalid_request');
    },
  );
});

test("the owner's ticket opens a private or guarded transfer, and spends nothing", async () => {
  const { api } = await start();
  for (const options of [{ private: true }, { password: 'pw', maxDownloads: 1 }]) {
    const transfer = await api.send('the bytes', { options });
    expect((await call(plus(transfer.url, 'simple=y'))).text).not.toBe('the bytes');
    const { url } = need(201, await api.request('POST', `transfers/${transfer.id}/tickets`));
    for (const query of ['simple=y', 'file=0']) expect(String(await bytesAt(plus(url, query)))).toBe('the bytes');
    expect((await get(api, transfer)).downloads).toBe(0);
  }
});

describe('renaming', () => {
  test('changes the label, the saved name and the search, and no byte', async () => {
    const { api } = await start();
    const transfer = await api.send('text', { name: 'draft.txt' });
    const zip = await bytesAt(transfer.url);
    need(200, await change(api, transfer, { label: 'Interim' }));
    need(200, await change(api, transfer, { label: 'Final' }));
    expect(await savedAs(transfer.url)).toContain('"Final.txt"');
    expect(md5(await bytesAt(transfer.url))).toBe(md5(zip));
    expect([await labels(api, { q: 'final' }), await labels(api, { q: 'interim' })]).toEqual([['Final.txt'], []]);
  });

  test('keeps a usable extension, and a safe name', async () => {
    const { api } = await start();
    for (const [name, label, expected] of [
      ['a.jpg', ' Holiday ', 'Holiday.jpg'],
      ['a.jpg', 'Holiday.JPEG', 'Holiday.JPEG'],
      ['a.pdf', 'Report v1.2', 'Report v1.2.pdf'],
      ['a.pdf', 'Bill from example.com', 'Bill from example.com.pdf'],
      ['a.txt', 'a.csv', 'a.csv'],
      ['a.tar.gz', 'backup', 'backup.tar.gz'],
      ['a.qqq', 'b.qqq', 'b.qqq'],
      ['Makefile', 'Rules', 'Rules'],
      ['a.txt', '../Q1/Q2\r\n"x"', '.._Q1_Q2___x_.txt'],
      ['a.txt', 'é'.repeat(300), `${'é'.repeat(118)}.txt`],
    ]) {
      expect(need(200, await change(api, await api.send('x', { name }), { label })).label).toBe(expected);
    }
    const several = need(
      201,
      await api.order([
        ['a', '1'],
        ['b', '2'],
      ]),
    );
    need(200, await change(api, several, { label: 'Both.zip' }));
    expect(await savedAs(several.url)).toContain('"Both.zip"');
  });

  test('a refusal changes nothing', async () => {
    const { api } = await start({ allowedTypes: '.txt' });
    const transfer = await api.send('x', { name: 'a.txt' });
    for (const [body, code] of [
      [{ label: 'a.exe', keepDays: 20 }, 'type_not_allowed'],
      [{ label: ' .. ' }, 'invalid_request'],
      [{ name: 'b' }, 'invalid_request'],
      [{ label: 'b', keepDays: 31 }, 'invalid_option'],
    ]) {
      expect((await change(api, transfer, body)).json.code).toBe(code);
    }
    expect(await get(api, transfer)).toMatchObject({ label: 'a.txt', expiresAt: transfer.expiresAt });
  });
});

describe('extending', () => {
  test("counts from now, within the token's days", async () => {
    const { url } = await startService({ jwtSecret: JWT_SECRET });
    const api = await signedIn(url, 'ada', { maxKeepDays: 10 });
    const transfer = await api.send('x');
    const { expiresAt } = need(200, await change(api, transfer, { keepDays: 10 }));
    expect((Date.parse(expiresAt) - Date.now()) / DAY).toBeCloseTo(10, 2);
    expect((await change(api, transfer, { keepDays: 11 })).json.detail).toContain('10 days');
  });

  test('revives neither an expired link nor a used one', async () => {
    const { api } = await start();
    const expired = await api.send('x', { options: { keepDays: 1 / DAY } });
    const used = await api.send('y', { options: { maxDownloads: 1 } });
    await bytesAt(plus(used.url, 'download=y'));
    expect((await change(api, expired, { keepDays: 1 })).status).toBe(404);
    expect((await change(api, used, { keepDays: 1 })).status).toBe(410);
    for (const { url } of [expired, used]) expect((await call(url)).status).toBe(410);
    expect((await list(api)).transfers.map(({ id }) => id)).toEqual([used.id]);
  });
});

test('deleting ends the link, and leaves neither bytes nor fields', async () => {
  const { service, api } = await start();
  const transfer = await api.send(randomData(5000), { fields: [['record', '1']] });
  need(204, await api.request('DELETE', `transfers/${transfer.id}`));
  expect((await call(transfer.url)).status).toBe(410);
  expect(storedPaths(service.dataDir)).toEqual([]);
  expect(rowCounts(service.dataDir)).toEqual({ ended_links: 1 });
});

describe('counting downloads', () => {
  test('HEAD, previews and resumed ranges add nothing, and a stop loses no count', async () => {
    const { service, api } = await start();
    const transfer = await api.send(randomData(100_000), { name: 'a.png' });
    const { headers } = await call(transfer.url);
    await call(transfer.url, { headers: { range: 'bytes=0-' } });
    await call(plus(transfer.url, 'file=0'));
    await call(transfer.url, { method: 'HEAD' });
    await call(transfer.pageUrl);
    await call(plus(transfer.url, 'file=0&preview=y'));
    await call(plus(transfer.url, 'file=7'));
    for (const own of [
      { range: 'bytes=500-' },
      { range: 'bytes=0-32768' },
      { 'if-none-match': headers.get('etag') },
      { 'user-agent': 'Mozilla/5.0 (compatible; Discordbot/2.0; +https://discordapp.com)' },
      { 'user-agent': 'TelegramBot (like TwitterBot)' },
      { 'sec-purpose': 'prefetch' },
      { 'sec-fetch-dest': 'image' },
    ]) {
      await call(transfer.url, { headers: own });
    }
    await service.restart();
    expect((await get(api, transfer)).downloads).toBe(3);
  });

  test('a download that is cut and resumed counts once', async () => {
    const { api } = await start();
    const transfer = await api.send(randomData(24 * MiB));
    const cut = new AbortController();
    await fetch(transfer.url, { signal: cut.signal });
    cut.abort();
    need(206, await call(transfer.url, { headers: { range: 'bytes=1000-' } }));
    expect(await eventually('the count', async () => (await get(api, transfer)).downloads)).toBe(1);
  });

  test('more links than one write takes each get their own count', async () => {
    const { service, api } = await start();
    const transfers = await Promise.all(Array.from({ length: 60 }, (_, n) => api.send(`file ${n}`)));
    const counts = transfers.map((_, n) => 1 + (n % 3));
    await Promise.all(transfers.flatMap(({ url }, n) => Array.from({ length: counts[n] }, () => bytesAt(url))));
    await service.restart();
    expect(await Promise.all(transfers.map(async (transfer) => (await get(api, transfer)).downloads))).toEqual(counts);
  });

  test('downloads work while no count can be written, and are counted later', async () => {
    const { service, api } = await start();
    const transfer = await api.send('the bytes');
    const db = new Sqlite(join(service.dataDir, 'softdrop.db'));
    onTestFinished(() => db.close());
    db.exec("create trigger full before update on transfers begin select raise(abort, 'no room'); end");
    expect(String(await bytesAt(plus(transfer.url, 'simple=y')))).toBe('the bytes');
    await eventually('the failure', () => service.logged.some(({ msg }) => msg.includes('counts')));
    expect(String(await bytesAt(plus(transfer.url, 'simple=y')))).toBe('the bytes');
    db.exec('drop trigger full');
    await service.restart();
    expect((await get(api, transfer)).downloads).toBe(2);
  });
});
