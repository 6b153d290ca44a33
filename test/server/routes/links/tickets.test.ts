// What spends one of a link's downloads, and who may go on with one that has begun.
import { once } from 'node:events';
import { Agent, get } from 'node:http';
import { expect, test } from 'vitest';
import { bytesAt, call, need, plus, received } from '../../../support/api.js';
import { eventually, md5, MiB, randomData } from '../../../support/data.js';
import { setClockAhead } from '../../../support/fake-time.js';
import { AS_BROWSER, basic, sendFiles, withCookieOf } from '../../../support/links.js';

const data = randomData(4000);
const one = [['a.bin', data]];
const asking = (url, more = 'simple=y') => plus(url, `${more}&download=y`);
const ranged = (range, headers) => ({ headers: { range: `bytes=${range}`, ...headers } });
const ticketOf = async (url) =>
  new URL((await call(asking(url), { redirect: 'manual' })).headers.get('location'), url).href;

test('ranges in any order are one download, which ends with the last gap', async () => {
  const { url, downloads } = await sendFiles(one, { maxDownloads: 1 }, { trustProxy: '127.0.0.1' });
  for (const range of ['3000-', '0-999', '0-999', '1000-1999']) need(206, await call(asking(url), ranged(range)));
  for (const other of [{ 'user-agent': 'another' }, { 'x-forwarded-for': '203.0.113.9' }]) {
    for (const range of ['0-', '2000-2999']) need(410, await call(asking(url), ranged(range, other)));
  }
  need(206, await call(asking(url), ranged('2000-2999')));
  need(410, await call(asking(url)));
  expect(await downloads()).toBe(1);

  need(206, await call(asking(url), ranged('3990-')));
  setClockAhead(16 * 60_000);
  need(410, await call(asking(url), ranged('3990-')));
});

test('files that are taken one by one, by folder or by selection are one download', async () => {
  const files = ['a', 'b', 'c', 'sub/d', 'sub/e'].map((path) => [path, path]);
  const { url, downloads } = await sendFiles(files, { maxDownloads: 2 });
  for (const part of ['file=0', 'file=0', 'folder=sub', 'select=1,2']) await bytesAt(asking(url, part));
  expect(await downloads()).toBe(1);
  await bytesAt(asking(url, 'file=0'));
  expect(await downloads()).toBe(2);
});

test.each([
  ['while it is being sent', 24 * MiB],
  ["when all of it is in the system's buffers", 200_000],
])('a download that is cancelled %s may start again', async (_when, size) => {
  const bytes = randomData(size);
  const { url, service, downloads } = await sendFiles([['a.bin', bytes]], { password: 'pw', maxDownloads: 1 });
  const [link, headers] = [plus(url, 'simple=y'), { ...basic('pw'), 'user-agent': 'same' }];
  const served = once(service.app.server, 'request');
  const [response] = await once(get(link, { headers }), 'response');
  const [{ socket }, answer] = await served;
  if (size < MiB) await eventually('the answer to be written', () => answer.writableFinished);
  const closed = new Promise((resolve) => socket.once('close', resolve));
  response.socket.resetAndDestroy();
  await closed;

  await eventually('another try', async () => (await call(link, { method: 'HEAD', headers })).status === 200);
  expect(md5(await bytesAt(link, { headers }))).toBe(md5(bytes));
  need(410, await call(link, { headers }));
  expect(await downloads()).toBe(1);
});

test('a first response that is dropped, while the rest comes as a range, leaves the download whole', async () => {
  const { url, service } = await sendFiles(one, { password: 'pw', maxDownloads: 1 });
  const [link, headers] = [plus(url, 'simple=y'), { ...basic('pw'), 'user-agent': 'same' }];
  const served = once(service.app.server, 'request');
  const [first] = await once(get(link, { headers }), 'response');
  const [{ socket }] = await served;
  need(206, await call(link, ranged('2000-', headers)));
  first.socket.resetAndDestroy();
  await new Promise((resolve) => socket.once('close', resolve));
  need(206, await call(link, ranged('3000-', headers)));
  need(410, await call(link, { headers }));
});

test('people who cannot be told apart get no more whole copies than the limit', async () => {
  const { url, downloads } = await sendFiles(one, { maxDownloads: 3 });
  const answers = await Promise.all(Array.from({ length: 20 }, () => call(asking(url))));
  expect(answers.map(({ status }) => status).sort()).toEqual([...Array(3).fill(200), ...Array(17).fill(410)]);
  expect(await downloads()).toBe(3);
});

test('of large copies that are under way together, those past the limit break off', async () => {
  const bytes = randomData(MiB + 1);
  const { url, downloads } = await sendFiles([['a.bin', bytes]], { maxDownloads: 3 });
  const answers = await Promise.all(Array.from({ length: 20 }, () => received(asking(url))));
  expect(answers.filter(({ complete }) => complete).map((whole) => md5(whole.bytes))).toEqual(
    Array(3).fill(md5(bytes)),
  );
  for (const refused of answers.filter(({ complete }) => !complete)) {
    expect([200, 410]).toContain(refused.status);
    expect(refused.bytes.length).toBeLessThanOrEqual(bytes.length - 64 * 1024);
  }
  expect(await downloads()).toBe(3);
});

test('a browser is known by its cookie: a colleague gains nothing, and another network loses nothing', async () => {
  const { url, pageUrl } = await sendFiles(one, { maxDownloads: 1 }, { trustProxy: '127.0.0.1' });
  const openPage = async () => withCookieOf(await call(pageUrl, { headers: AS_BROWSER }));
  const [first, colleague] = [await openPage(), await openPage()];
  const press = (headers, more) => call(plus(url, 'simple=y'), { method: 'POST', headers, ...more });
  need(303, await press(first, { redirect: 'manual' }));
  for (const headers of [colleague, AS_BROWSER]) {
    need(410, await press(headers));
    need(410, await call(pageUrl, { headers }));
  }
  const moved = { ...first, 'x-forwarded-for': '203.0.113.9' };
  expect((await call(pageUrl, { headers: moved })).text).toMatch(/No downloads left[^]*already counted/);
  expect(md5((await press(moved)).bytes)).toBe(md5(data));
  need(410, await call(pageUrl, { headers: first }));
});

test('what gets no bytes spends nothing', async () => {
  const { url, downloads } = await sendFiles(one, { maxDownloads: 1 });
  const { headers } = await call(asking(url), { method: 'HEAD' });
  need(304, await call(asking(url), { headers: { 'if-none-match': headers.get('etag') } }));
  need(416, await call(asking(url), ranged('4000-')));
  for (const part of ['folder=none', 'select=9', 'select=0.1']) need(404, await call(asking(url, part)));
  need(400, await call(asking(url, 'select=')));
  need(403, await call(asking(url), { headers: { 'user-agent': 'Slackbot-LinkExpanding 1.0' } }));
  const prefetched = await call(asking(url), { headers: { ...AS_BROWSER, 'sec-purpose': 'prefetch' } });
  expect(prefetched.text).toContain('1 download left');
  expect(await downloads()).toBe(0);
});

test("a proxy's Basic credentials in a browser neither spend a download nor count as a guess", async () => {
  const { url, downloads } = await sendFiles(one, { password: 'pw', maxDownloads: 1 });
  for (let n = 0; n < 11; n++) need(200, await call(url, { headers: { ...AS_BROWSER, ...basic('of the proxy') } }));
  expect(await downloads()).toBe(0);
  expect(md5(await bytesAt(plus(url, 'simple=y'), { headers: basic('pw') }))).toBe(md5(data));
});

test.each([
  ['whole', ['0-']],
  ['in ranges', ['2000-', '0-0', '1-1999']],
])("each copy that a ticket's URL gives %s spends a download", async (_how, ranges) => {
  const { url, downloads } = await sendFiles(one, { maxDownloads: 2 });
  const ticket = await ticketOf(url);
  const copy = async () => {
    const statuses = [];
    for (const range of ranges) statuses.push((await call(ticket, ranged(range))).status);
    return [statuses.at(-1), await downloads()];
  };
  expect([await copy(), await copy(), await copy()]).toEqual([
    [206, 1],
    [206, 2],
    [410, 2],
  ]);
});

test('a second copy is refused at its start, whether the first was a zip or single files', async () => {
  const { url } = await sendFiles(
    [
      ['a.bin', randomData(5 * MiB)],
      ['b.bin', data],
      ['empty', ''],
    ],
    { maxDownloads: 1 },
  );
  const ticket = await ticketOf(url);
  await Promise.all([0, 1, 2].map((n) => bytesAt(plus(ticket, `file=${n}`))));
  need(410, await call(ticket));
  need(410, await call(asking(url)));
});

test('copies that leave a byte out are bounded, before and after a whole one', async () => {
  const bytes = randomData(100_000);
  const servedOf = async (ticket) => {
    let served = 0;
    while (served < 20 && (await call(ticket, ranged('1-'))).status === 206) served++;
    return served;
  };
  const newTicket = async () => ticketOf((await sendFiles([['a.bin', bytes]], { maxDownloads: 1 })).url);
  expect(await servedOf(await newTicket())).toBe(6);
  const delivered = await newTicket();
  await bytesAt(delivered);
  expect(await servedOf(delivered)).toBe(3);
});

test('a link that keeps breaking, and loses most of what is sent, costs one download', async () => {
  const bytes = randomData(MiB);
  const { url, service, downloads } = await sendFiles([['a.bin', bytes]], { maxDownloads: 1 });
  const ticket = await ticketOf(url);
  const step = MiB / 16;
  for (let at = 0; at < MiB - step; at += step) {
    const served = once(service.app.server, 'request');
    const [response] = await once(
      get(ticket, { agent: new Agent({ keepAlive: true }), ...ranged(`${at}-`) }),
      'response',
    );
    const [{ socket }] = await served;
    expect(response.statusCode).toBe(206);
    response.socket.resetAndDestroy();
    await new Promise((resolve) => socket.once('close', resolve));
  }
  expect(md5((await call(ticket, ranged(`${MiB - step}-`))).bytes)).toBe(md5(bytes.subarray(-step)));
  expect(await downloads()).toBe(1);
});

test('many files, each in parallel ranges, are one download', async () => {
  const files = Array.from({ length: 40 }, (_, n) => [`${n}.bin`, data]);
  const { url, downloads } = await sendFiles(files, { maxDownloads: 2 });
  const ticket = await ticketOf(url);
  const parts = files.flatMap((_, n) => ['0-999', '1000-'].map((range) => [plus(ticket, `file=${n}`), ranged(range)]));
  for (const answer of await Promise.all(parts.map((part) => call(...part)))) need(206, answer);
  expect(await downloads()).toBe(1);
  await bytesAt(asking(url));
  expect(await downloads()).toBe(2);
});

test.each([
  ['with a password', { password: 'pw' }],
  ['without one', {}],
])('on a link %s, only what a viewer shows is a preview', async (_which, options) => {
  const { url, downloads } = await sendFiles(
    [
      ['a.txt', 'text'],
      ['b.bin', data],
    ],
    options,
  );
  for (const part of ['file=0', 'full=y', 'select=0,1', 'file=1', 'file=0']) {
    await bytesAt(plus(url, `${part}&preview=y`), { headers: { ...basic('pw'), 'user-agent': part } });
  }
  await eventually('the count', async () => (await downloads()) >= 3);
  expect(await downloads()).toBe(3);
});

test('a running download outlasts a raised or removed limit, but not a lowered one', async () => {
  const { api, id, url } = await sendFiles(one, { maxDownloads: 2 });
  const resumesAfter = async (ticket, maxDownloads) => {
    need(200, await api.request('PATCH', `transfers/${id}`, { maxDownloads }));
    return (await call(ticket, ranged('10-19'))).status;
  };
  const first = await ticketOf(url);
  expect([await resumesAfter(first, 9), await resumesAfter(first, 8)]).toEqual([206, 410]);
  expect(await resumesAfter(await ticketOf(url), null)).toBe(206);
});
