import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Api, bytesAt, call, md5At, need, plus } from '../../support/api.js';
import { eventually, md5, MiB, randomData } from '../../support/data.js';
import { holdIntervals, jumpClock, setClockAhead } from '../../support/fake-time.js';
import { AS_BROWSER, basic, sendFiles } from '../../support/links.js';
import { rowCounts, startService, storedPaths } from '../../support/service.js';

const DAY = 86_400_000;
const data = randomData(MiB + 1);
const asking = (url) => plus(url, 'simple=y&download=y');

async function sent(options, settings) {
  const service = await startService({ sweepSeconds: 0.05, ...settings });
  const api = new Api(service.url);
  return { service, api, ...(await api.send(data, { name: 'salaries.bin', options })) };
}

async function ticketFor(url, headers) {
  const answer = await call(asking(url), { redirect: 'manual', headers });
  need(303, answer);
  return new URL(answer.headers.get('location'), url).href;
}

describe('expiry', () => {
  test('frees transfers, idle uploads and unused files, answers 410 for 30 days, and then 404', async () => {
    const { service, api, url, pageUrl, expiresAt } = await sent({ keepDays: 5 });
    expect((Date.parse(expiresAt) - Date.now()) / DAY).toBeCloseTo(5);
    await api.send('compressible '.repeat(9000), { options: { keepDays: 5 } });
    await eventually('the compressed zip', () => rowCounts(service.dataDir).files === 3);
    await api.store('in no transfer');
    await (await api.open(randomData(2 * MiB, 'idle'))).putAll([0]);
    expect(storedPaths(service.dataDir)).toHaveLength(5);

    setClockAhead(4 * DAY);
    await eventually('the unfinished ones to go', () => storedPaths(service.dataDir).length === 3);
    expect(await md5At(url)).toBe(md5(data));

    setClockAhead(34 * DAY);
    await eventually(
      'only the marks to be left',
      () => Object.keys(rowCounts(service.dataDir)).join() === 'ended_links',
    );
    expect(storedPaths(service.dataDir)).toEqual([]);
    for (const address of [url, pageUrl]) expect(need(410, await call(address)).detail).toContain('expired');

    setClockAhead(36 * DAY);
    need(404, await call(url));
    await eventually('the marks to go', () => Object.keys(rowCounts(service.dataDir)).length === 0);
  });

  test('a clock that jumps ahead deletes nothing, until it has stayed there', async () => {
    const { service, url } = await sent({}, { sweepSeconds: 60 * 60 });
    jumpClock(400 * DAY);
    const wrongFromStart = await service.restart();
    need(410, await call(url));
    jumpClock(0);
    const passTime = holdIntervals();
    const running = await wrongFromStart.restart();
    jumpClock(400 * DAY);
    passTime(DAY / 24);
    await eventually('the warning', () => running.logged.some(({ msg }) => msg.includes('clock has jumped')));
    jumpClock(0);
    expect(await md5At(url)).toBe(md5(data));

    vi.spyOn(process, 'uptime').mockReturnValue(process.uptime() + DAY / 1000);
    onTestFinished(() => process.uptime.mockRestore());
    jumpClock(401 * DAY);
    await eventually('the sweep', () => (passTime(DAY / 24), storedPaths(service.dataDir).length === 0));
  });

  test('a link ends on time even before a sweep', async () => {
    const { url } = await sent({ keepDays: 1 }, { sweepSeconds: 3600 });
    setClockAhead(DAY);
    need(410, await call(url));
  });
});

describe('the delete link', () => {
  test('asks first, can be repeated, and frees the bytes with the last transfer that uses them', async () => {
    const { service, api, url, deleteUrl } = await sent({}, { sweepSeconds: 3600 });
    const second = await api.send(data);
    expect((await call(deleteUrl)).text).toContain('<form');
    expect(await md5At(url)).toBe(md5(data));
    for (let round = 0; round < 2; round++) need(204, await call(deleteUrl, { method: 'DELETE' }));
    expect(need(410, await call(url)).detail).toContain('deleted');
    expect(await md5At(second.url)).toBe(md5(data));
    need(200, await call(second.deleteUrl, { method: 'POST', body: new URLSearchParams() }));
    expect([storedPaths(service.dataDir), rowCounts(service.dataDir)]).toEqual([[], { ended_links: 2 }]);
  });

  test.each([
    ['of a file', 'file=0', {}],
    ['of a zip', 'simple=y', {}],
    ['of a compressed zip', 'compress=y', {}],
    ['through a ticket', 'file=0', { password: 'pw', maxDownloads: 3 }],
  ])('breaks a running download %s off, which is no error of the service', async (_which, query, options) => {
    const service = await startService();
    const api = new Api(service.url);
    const files = [
      { path: 'a.bin', fileId: await api.store(randomData(32 * MiB)) },
      { path: 'b.bin', fileId: await api.store(data) },
    ];
    const { url, deleteUrl } = need(201, await api.post('transfers', { files, options }));
    // This link keeps the files in the store.
    const other = need(201, await api.post('transfers', { files }));
    const response = await fetch(plus(url, query), { headers: basic('pw') });
    need(204, await call(deleteUrl, { method: 'DELETE' }));
    await expect(response.body.pipeTo(new WritableStream())).rejects.toThrow();
    expect(await md5At(other.files[1].url)).toBe(md5(data));
    expect(service.logged.filter(({ level }) => level >= 50)).toEqual([]);
  });

  test('breaks it off where that removes the files too', async () => {
    const service = await startService();
    const files = [
      ['a.bin', randomData(24 * MiB)],
      ['b.bin', randomData(2 * MiB)],
    ];
    const { url, deleteUrl } = need(201, await new Api(service.url).order(files));
    const response = await fetch(url);
    need(204, await call(deleteUrl, { method: 'DELETE' }));
    await expect(response.body.pipeTo(new WritableStream())).rejects.toThrow();
    expect(service.logged.filter(({ level }) => level >= 50)).toEqual([]);
  });

  test('is not the download link', async () => {
    const { url, deleteUrl } = await sent();
    need(404, await call(url.replace('/d/', '/delete/'), { method: 'DELETE' }));
    need(404, await call(deleteUrl.replace('/delete/', '/d/')));
  });
});

test('a small file that is asked for often comes from memory, for as long as its link lives', async () => {
  const { url, deleteUrl, service } = await sendFiles([['a.txt', 'popular']], { simple: true });
  for (let n = 0; n < 3; n++)
    expect((await call(url, { headers: { range: `bytes=${n}-` } })).text).toBe('popular'.slice(n));
  rmSync(join(service.dataDir, 'files'), { recursive: true });
  expect([(await call(url)).text, (await call(url, { headers: { range: 'bytes=1-2' } })).text]).toEqual([
    'popular',
    'op',
  ]);
  need(204, await call(deleteUrl, { method: 'DELETE' }));
  need(410, await call(url));
});

describe('a download limit', () => {
  test('is not used up by previews, HEAD, ranges or a file that is not there', async () => {
    const { url, pageUrl } = await sent({ maxDownloads: 1 });
    for (const [address, headers] of [[url], [plus(url, 'file=0&preview=y')], [url, { range: 'bytes=0-99' }]]) {
      expect((await call(address, { headers: { ...AS_BROWSER, ...headers } })).text).toContain('1 download left');
      expect(need(403, await call(address, { headers })).code).toBe('confirmation_required');
    }
    need(200, await call(pageUrl));
    expect((await call(asking(url), { method: 'HEAD' })).headers.get('content-length')).toBe(`${data.length}`);
    need(404, await call(plus(url, 'download=y&file=7')));
    expect(md5(await bytesAt(asking(url)))).toBe(md5(data));
    for (const address of [asking(url), url, pageUrl]) need(410, await call(address));
  });

  test('is not stretched by racing requests', async () => {
    const { url } = await sent({ maxDownloads: 3 });
    const ask = (_, n) => call(asking(url), { redirect: 'manual', headers: { 'user-agent': `client ${n}` } });
    const answers = await Promise.all(Array.from({ length: 20 }, ask));
    expect(answers.map(({ status }) => status).sort()).toEqual([...Array(3).fill(303), ...Array(17).fill(410)]);
  });

  test('the last ticket resumes for hours, and then the bytes are freed', async () => {
    const { service, url } = await sent({ maxDownloads: 1 });
    const ticket = await ticketFor(url);
    setClockAhead(DAY / 4);
    expect(md5((await call(ticket, { headers: { range: 'bytes=1000-' } })).bytes)).toBe(md5(data.subarray(1000)));
    setClockAhead(DAY);
    need(410, await call(ticket));
    await eventually('the bytes to go', () => storedPaths(service.dataDir).length === 0);
    expect(need(410, await call(url)).detail).toContain('used as often');
  });

  test('a ticket ends with its transfer', async () => {
    const { url, deleteUrl } = await sent({ maxDownloads: 2 });
    const ticket = await ticketFor(url);
    await call(deleteUrl, { method: 'DELETE' });
    need(410, await call(ticket));
  });
});

describe('a password', () => {
  test('hides the bytes and the names, and is taken however it is typed or sent', async () => {
    const { url, pageUrl } = await sent({ password: 'pä:ss' });
    const answers = [
      await call(url, { headers: AS_BROWSER }),
      await call(pageUrl),
      await call(plus(url, 'file=0'), { headers: AS_BROWSER }),
      await call(asking(url), { headers: { accept: 'text/html' } }),
    ];
    for (const answer of answers) expect(answer.text).toMatch(/^(?![^]*salaries)[^]*type="password"/);
    for (const init of [{}, { headers: basic('wrong') }, { method: 'HEAD' }]) {
      const refused = await call(asking(url), init);
      expect([
        refused.status,
        refused.headers.get('www-authenticate'),
        refused.headers.get('content-disposition'),
      ]).toEqual([401, expect.stringMatching(/^Basic/), null]);
    }
    const asImage = (site) =>
      call(plus(url, 'size=64'), { headers: { 'sec-fetch-dest': 'image', 'sec-fetch-site': site } });
    expect((await asImage('same-origin')).headers.get('www-authenticate')).toBe('Softdrop-Page');
    expect((await asImage('cross-site')).headers.get('www-authenticate')).toMatch(/^Basic/);
    for (const headers of [basic('pä:ss'), basic('pa\u0308:ss'), basic('pä:ss', 'latin1')]) {
      expect(md5(await bytesAt(asking(url), { headers }))).toBe(md5(data));
    }
    expect(await md5At(url, { method: 'POST', body: new URLSearchParams({ password: 'pä:ss' }) })).toBe(md5(data));
  });

  test('wrong tries spend no download and are limited, also when they race, without locking out another address', async () => {
    const { url } = await sent({ password: 'right', maxDownloads: 1 }, { trustProxy: '127.0.0.1' });
    const from = (address, password) =>
      call(asking(url), { headers: { 'x-forwarded-for': address, ...basic(password) } });
    const tries = await Promise.all(Array.from({ length: 13 }, (_, n) => from(`2001:db8::${n + 1}`, `guess ${n}`)));
    expect(tries.map(({ status }) => status).sort()).toEqual([...Array(10).fill(401), 429, 429, 429]);
    expect(Number((await from('2001:db8::99', 'right')).headers.get('retry-after'))).toBeGreaterThan(800);
    expect(md5((await from('203.0.113.9', 'right')).bytes)).toBe(md5(data));
  });
});

test('a repeated order with another password is a conflict, not the link with the first one', async () => {
  const api = new Api((await startService()).url);
  const files = [{ fileId: await api.store('x'), path: 'a' }];
  const order = (password) => api.post('transfers', { files, options: { password } }, { 'idempotency-key': 'k' });
  const first = need(201, await order('one'));
  expect(need(409, await order('two')).code).toBe('idempotency_conflict');
  expect(need(201, await order('one'))).toEqual(first);
});

test("a site that only * allows cannot read an inside-only link through an insider's browser", async () => {
  const [named, other] = ['https://intranet.example.org', 'https://elsewhere.example'];
  const api = new Api((await startService({ insideNetworks: '127.0.0.1', allowedOrigins: ['*', named] })).url);
  const open = await api.send('x');
  const inside = await api.send('x', { options: { insideOnly: true } });
  const limited = await api.send('x', { options: { insideOnly: true, maxDownloads: 9 } });
  const readerOf = async (url, origin) =>
    (await call(url, { headers: { origin } })).headers.get('access-control-allow-origin');
  expect(await readerOf(open.url, other)).toBe(other);
  for (const url of [inside.url, inside.pageUrl, limited.url, await ticketFor(limited.url)]) {
    expect([await readerOf(url, named), await readerOf(url, other)]).toEqual([named, null]);
  }
});

test('the links of a private transfer give nothing', async () => {
  const { url, pageUrl } = await sent({ private: true });
  for (const address of [url, pageUrl, asking(url)])
    expect(need(403, await call(address)).code).toBe('private_transfer');
});

test('a sender outside cannot lift the rule that their upload is for inside only', async () => {
  const api = new Api((await startService({ insideNetworks: '198.51.100.0/24', outsideUploadsInsideOnly: true })).url);
  expect(need(400, await api.order([['a', 'x']], { options: { insideOnly: false } })).detail).toContain(
    'always inside-only',
  );
});

test('a ticket for an inside-only link works only from inside', async () => {
  const service = await startService({ trustProxy: '127.0.0.1', insideNetworks: '198.51.100.0/24' });
  const [inside, outside] = [{ 'x-forwarded-for': '198.51.100.7' }, { 'x-forwarded-for': '198.51.100.7, 203.0.113.9' }];
  const api = new Api(service.url, { ...new Api().headers, ...inside });
  const ticket = await ticketFor((await api.send('x', { options: { insideOnly: true, maxDownloads: 5 } })).url, inside);
  need(200, await call(ticket, { headers: inside }));
  expect(need(403, await call(ticket, { headers: outside })).code).toBe('inside_only');
});
