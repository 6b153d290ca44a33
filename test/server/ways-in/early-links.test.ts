// An address that is reserved before its transfer is made.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Api, call, md5At, need } from '../../support/api.js';
import { DAY_MS } from '../../support/clock.js';
import { eventually, md5 } from '../../support/data.js';
import { setClockAhead } from '../../support/fake-time.js';
import { ask, guestOf } from '../../support/requests.js';
import { hostServer } from '../../support/server-host.js';
import { startService } from '../../support/service.js';

const AS_PAGE = { headers: { accept: 'text/html' } };
let server;

beforeAll(async () => {
  server = await hostServer();
});
afterAll(() => server.close());

const reserve = async (api, more) => need(201, await api.post('earlyLinks', { key: 'k', ...more }));

async function order(api, { options, headers, text = 'secret text' } = {}) {
  const files = [{ fileId: await api.store(text), path: 'secret-name.txt' }];
  return api.post('transfers', { files, options, earlyLink: { key: 'k' } }, headers);
}

test('it gives only its progress until its transfer takes it, with the password from the first moment', async () => {
  const api = new Api(server.url);
  const early = await reserve(api, { simple: true });
  expect(await reserve(api, { simple: true })).toEqual(early);
  need(204, await api.post('earlyLinks/progress', { key: 'k', percent: 42, paused: true }));
  for (const url of [early.url, early.pageUrl, `${early.pageUrl}?list=y`, `${early.url}&file=0`]) {
    const { status, headers, json } = await call(url);
    expect([status, headers.get('retry-after'), headers.get('cache-control')]).toEqual([503, '5', 'no-store']);
    expect(json).toMatchObject({ code: 'still_arriving', percent: 42, sender: 'paused' });
  }
  const { text } = await call(early.url, AS_PAGE);
  expect(text).toMatch(/value="42".*has paused/s);
  expect(text).toMatch(/<noscript\s*><meta http-equiv="refresh" content="5; url=\.\.\/p\/[\w-]{24}"/);

  expect(need(201, await order(api, { options: { password: 'pw', simple: true } }))).toMatchObject(early);
  expect((await call(early.url)).status).toBe(401);
  expect(await md5At(early.url, { headers: { authorization: `Basic ${btoa(':pw')}` } })).toBe(md5('secret text'));
});

test('only its owner can take, report on or cancel it, and only one of their orders gets it', async () => {
  const [api, other] = [new Api(server.url), new Api(server.url)];
  const { url } = await reserve(api);
  need(204, await other.post('earlyLinks/progress', { key: 'k', percent: 99 }));
  need(204, await other.post('earlyLinks/cancel', { key: 'k' }));
  expect(need(201, await order(other)).url).not.toBe(url);
  expect((await call(url)).json).toMatchObject({ code: 'still_arriving', percent: 0 });

  const texts = ['one', 'two', 'three'];
  const made = await Promise.all(texts.map(async (text) => need(201, await order(api, { text })).url));
  expect(new Set(made).size).toBe(3);
  need(204, await api.post('earlyLinks/cancel', { key: 'k' }));
  expect(await md5At(url)).toBe(md5(texts[made.indexOf(url)]));
});

test('a refused order leaves it reserved, and a repeated one gives it again', async () => {
  const api = new Api(server.url);
  const { url } = await reserve(api);
  need(400, await order(api, { options: { keepDays: 1e6 } }));
  need(503, await call(url));
  const json = { files: [{ fileId: await api.store('a'), path: 'a.txt' }], earlyLink: { key: 'k' } };
  const repeat = async () => need(201, await api.post('transfers', json, { 'idempotency-key': 'once' })).url;
  expect([await repeat(), await repeat()]).toEqual([url, url]);
});

test('a cancel, or another encryption key, ends it for good', async () => {
  const api = new Api(server.url);
  const first = await reserve(api, { keyDigest: 'a' });
  const second = await reserve(api, { keyDigest: 'b' });
  // Files that its key would not open.
  expect(need(201, await order(api)).url).not.toBe(second.url);
  need(503, await call(second.url));
  need(204, await api.post('earlyLinks/cancel', { key: 'k' }));
  need(201, await order(api));
  for (const { url } of [first, second]) expect(need(410, await call(url)).reason).toBe('unfinished');
  expect((await call(first.pageUrl, AS_PAGE)).text).toContain('cancelled, or never finished');
});

test('an owner has at most 100, and a guest none', async () => {
  const api = new Api(server.url);
  await Promise.all(Array.from({ length: 100 }, (_, index) => reserve(api, { key: `k${index}` })));
  expect(need(403, await api.post('earlyLinks', { key: 'k' }))).toMatchObject({ reason: 'early_links', limit: 100 });
  await reserve(api, { key: 'k0' });
  need(204, await api.post('earlyLinks/cancel', { key: 'k0' }));
  await reserve(api);

  const guest = guestOf(server.url, await ask(api));
  need(403, await guest.post('earlyLinks', { key: 'k' }));
  expect(need(200, await guest.request('GET', 'limits')).features).not.toContain('earlyLinks');
});

test('a silent sender is shown as away, and after UNFINISHED_DAYS the sweep ends it, with no hook', async () => {
  const made = [];
  const { url: service } = await startService({
    unfinishedDays: 1,
    sweepSeconds: 0.05,
    onTransfer: (t) => made.push(t),
  });
  const api = new Api(service);
  const [silent, kept] = [await reserve(api), await reserve(api, { key: 'kept' })];
  setClockAhead(DAY_MS / 2);
  expect((await call(silent.url)).json.sender).toBe('away');
  need(204, await api.post('earlyLinks/progress', { key: 'kept', percent: 1 }));
  expect((await call(kept.url)).json.sender).toBe('sending');

  setClockAhead(1.2 * DAY_MS);
  expect(need(410, await call(silent.url)).reason).toBe('unfinished');
  need(503, await call(kept.url));
  // Only a tombstone is ever forgotten, so this shows that the sweep has ended both.
  let days = 1;
  await eventually('the sweep', async () => {
    setClockAhead((days += 31) * DAY_MS);
    return (await call(silent.url)).status === 404;
  });
  expect(made).toEqual([]);
});
