// What an application needs to keep a file: its own URL, resized copies, a link that lasts, and the list.
import sharp from 'sharp';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Thumbnails } from '../../../../server/transfers/download/thumbnails/thumbnails.js';
import { Api, bytesAt, call, need, plus } from '../../../support/api.js';
import { DAY_MS } from '../../../support/clock.js';
import { eventually, md5, randomData } from '../../../support/data.js';
import { setClockAhead } from '../../../support/fake-time.js';
import { postSoft } from '../../../support/forms.js';
import { AS_BROWSER, basic, sendFiles } from '../../../support/links.js';
import { startMailing } from '../../../support/mailing.js';
import { arrivalsOf, ask, guestOf } from '../../../support/requests.js';
import { startService } from '../../../support/service.js';
import { JWT_SECRET as jwtSecret, signedIn } from '../../../support/users.js';
import { WAYS } from '../../../support/ways.js';

const NEVER = '9999-12-31T00:00:00.000Z';
const SITE = 'https://app.example.org';
const plain = sharp({ create: { width: 600, height: 300, channels: 3, background: 'teal' } });
const photo = await plain.withMetadata({ orientation: 6 }).jpeg().toBuffer();
const FILES = [
  ['trip/me.jpg', photo],
  ['notes.txt', 'Some notes.'],
];
const granting = (grant) => ({ authorize: () => ({ owner: 'ada', ...grant }) });
const ticketOf = async (api, id) => need(201, await api.post(`transfers/${id}/tickets`, {})).url;
const cachingOf = async (url, init) => (await call(url, init)).headers.get('cache-control');

test('every way in gives the file its own URL, and a link that never expires where that is granted', async () => {
  const made = [];
  const onTransfer = ({ transfer }) => made.push(transfer);
  const { url } = await startService({ ...granting({ permanentLinks: true }), onTransfer });
  for (const [name, way] of Object.entries(WAYS)) {
    const bytes = randomData(2500, name);
    const link = await way(new Api(url), 'a.csv', bytes, []);
    expect(made.at(-1), name).toMatchObject({ url: link, expiresAt: NEVER, permanent: true });
    expect(md5(await bytesAt(made.at(-1).files[0].url)), name).toBe(md5(bytes));
  }
});

test('the answer has a URL for each file, also where `url` has a query, and a guest gets none', async () => {
  const { files, api, service } = await sendFiles(FILES, { simple: false });
  expect(await Promise.all(files.map(({ url }) => bytesAt(url)))).toEqual(FILES.map(([, data]) => Buffer.from(data)));
  const guest = guestOf(service.url, await ask(api));
  const byPut = await call(`${service.url}/put/a.txt`, { method: 'PUT', headers: guest.headers, body: 'a' });
  for (const receipt of [await guest.send('a'), byPut.json])
    expect(Object.keys(receipt.files[0])).toEqual(['path', 'size', 'md5']);
});

describe('`size`', () => {
  test('gives an upright copy that is never enlarged, and is no download', async () => {
    const { files, api, downloads } = await sendFiles(FILES);
    const shapeOf = async (url) => {
      const { format, width, height, exif } = await sharp(await bytesAt(url)).metadata();
      return [format, width, height, exif];
    };
    expect(await shapeOf(`${files[0].url}&size=128`)).toEqual(['webp', 64, 128, undefined]);
    expect(await shapeOf(`${files[0].url}?size=2048`)).toEqual(['webp', 300, 600, undefined]);
    const alone = await api.send(photo, { name: 'me.jpg' });
    expect(await shapeOf(plus(alone.url, 'size=32'))).toEqual(['webp', 16, 32, undefined]);
    await bytesAt(files[1].url);
    expect(await eventually('the count', downloads)).toBe(1);
  });

  test('names the sizes that there are, and refuses what is no image', async () => {
    const { files } = await sendFiles(FILES);
    for (const size of ['100', '0', '', '-128', 'small', '128x128'])
      expect(need(400, await call(plus(files[0].url, `size=${size}`))).detail).toContain('32, 64, 128');
    need(404, await call(plus(files[1].url, 'size=128')));
  });

  test('without sharp gives the image itself, which gets round no download limit', async () => {
    const spy = vi.spyOn(Thumbnails.prototype, 'available').mockResolvedValue(false);
    onTestFinished(() => spy.mockRestore());
    const { files, api } = await sendFiles(FILES);
    expect(await bytesAt(plus(files[0].url, 'size=128'))).toEqual(photo);
    need(404, await call(plus(files[1].url, 'size=128')));

    const limited = await api.send(photo, { name: 'me.jpg', options: { maxDownloads: 1 } });
    const ticket = (await call(plus(limited.files[0].url, 'download=y'), { redirect: 'manual' })).headers;
    expect(await bytesAt(plus(new URL(ticket.get('location'), limited.url).href, 'size=128'))).toEqual(photo);
    need(410, await call(plus(limited.url, 'download=y')));
  });
});

describe('a permanent link', () => {
  test('outlasts the sweep, unless its sender chose a time or had no grant', async () => {
    const service = await startService({ jwtSecret });
    const [granted, other] = [
      await signedIn(service.url, 'ada', { permanentLinks: true }),
      await signedIn(service.url, 'bo'),
    ];
    expect(need(200, await granted.request('GET', 'limits'))).toMatchObject({ permanentLinks: true, maxKeepDays: 30 });
    const kept = await granted.send('kept');
    const request = await ask(granted);
    await guestOf(service.url, request).send('answer');
    const others = [await granted.send('brief', { options: { keepDays: 1 } }), await other.send('usual')];
    expect([...others, ...(await arrivalsOf(granted, request))].map(({ permanent }) => permanent)).toEqual(
      Array(3).fill(undefined),
    );

    setClockAhead(200 * 365 * DAY_MS);
    await service.restart();
    await eventually('the sweep', async () => (await call(others[0].url)).status === 404);
    expect((await call(kept.files[0].url)).text).toBe('kept');
    expect(need(200, await granted.request('GET', 'transfers')).transfers).toMatchObject([
      { id: kept.id, permanent: true },
    ]);
    need(204, await call(kept.deleteUrl, { method: 'DELETE' }));
    need(410, await call(kept.url));
  });

  test('can be made from one that expires, only with the grant, and back', async () => {
    const { url } = await startService({ jwtSecret });
    const [granted, usual] = [await signedIn(url, 'ada', { permanentLinks: true }), await signedIn(url, 'ada')];
    const { id } = await usual.send('draft');
    const keep = (api, keepDays) => api.request('PATCH', `transfers/${id}`, { keepDays });
    expect(need(400, await keep(usual, null))).toMatchObject({ code: 'invalid_option', reason: 'days_limit' });
    for (const days of [0, 31, '', false]) need(400, await keep(granted, days));
    expect(need(200, await keep(granted, null))).toMatchObject({ expiresAt: NEVER, permanent: true });
    expect(need(200, await keep(usual, 2))).not.toHaveProperty('permanent');
  });

  test.each([[{ permanentLinks: 'always' }], [{ permanentLinks: true, maxKeepDays: 3 }], [{ cacheSeconds: -1 }]])(
    'the grant %j is refused',
    async (grant) => {
      const { url } = await startService(granting(grant));
      expect(need(401, await call(`${url}/api/v1/limits`)).detail).toContain(Object.keys(grant)[0]);
    },
  );

  test('has no date on its pages or in its mail', async () => {
    const { service, api, send, local, delivered } = await startMailing(granting({ permanentLinks: true }));
    const [open, locked] = [await send('ann@example.org'), await api.send('x', { options: { password: 'pw' } })];
    const pages = await Promise.all([
      ...[open, locked].map(({ pageUrl }) => call(local(pageUrl), { headers: AS_BROWSER })),
      postSoft(service, [['f', 'text', 'a.bin']], AS_BROWSER),
    ]);
    for (const { text } of pages) {
      expect(text).toContain('No expiry date');
      expect(text).not.toContain('<time');
    }
    const [{ text, html }] = await delivered();
    expect(text + html).not.toContain('until');
  });
});

describe('caching', () => {
  const PRIVATE = 'private, no-cache, no-transform';
  const cached = granting({ permanentLinks: true, cacheSeconds: 7200 });

  test('is as granted, ends with the link, and stops once there is a password', async () => {
    const { id, url, files, api } = await sendFiles(FILES, {}, cached);
    for (const address of [url, files[0].url, plus(files[0].url, 'size=64')])
      expect(await cachingOf(address)).toBe('public, max-age=7200, no-transform');
    expect(await cachingOf(plus(files[1].url, 'size=64'))).toBe('no-store');
    expect(await cachingOf(await ticketOf(api, id))).toBe(PRIVATE);
    expect(await cachingOf((await sendFiles(FILES)).url)).toBe(PRIVATE);

    need(200, await api.request('PATCH', `transfers/${id}`, { keepDays: 1 / 24 }));
    expect(await cachingOf(url)).toMatch(/^public, max-age=3\d{3},/);
    need(200, await api.request('PATCH', `transfers/${id}`, { password: 'pw' }));
    expect(await cachingOf(plus(files[0].url, 'size=64'), { headers: basic('pw') })).toBe(PRIVATE);
  });

  test('is never allowed for a restricted link', async () => {
    const api = new Api((await startService({ ...cached, insideNetworks: '127.0.0.1' })).url);
    const sealed = ['manifest.age', '1.age'].map((name) => [name, name]);
    for (const options of [{ password: 'pw' }, { maxDownloads: 9 }, { insideOnly: true }, { encrypted: true }]) {
      const { files } = need(201, await api.order(sealed, { options }));
      expect(await cachingOf(plus(files[0].url, 'download=y'), { headers: basic('pw') })).toBe(PRIVATE);
    }
  });
});

describe('`list`', () => {
  test('tells an allowed site the files, or the one in the URL, and spends no download', async () => {
    const { url, pageUrl, files, downloads } = await sendFiles(FILES, { maxDownloads: 1 }, { allowedOrigins: SITE });
    const listed = [
      { ...files[0], name: 'me.jpg', type: 'image/jpeg' },
      { ...files[1], name: 'notes.txt', type: 'text/plain' },
    ];
    for (const [address, expected] of [
      [url, listed],
      [pageUrl, listed],
      [files[1].url, [listed[1]]],
    ]) {
      const { json, headers } = await call(plus(address, 'list=y'), { headers: { origin: SITE } });
      expect([json.files, json.fileCount, headers.get('access-control-allow-origin')]).toEqual([expected, 2, SITE]);
    }
    const stranger = await call(plus(url, 'list=y'), { headers: { origin: 'https://other.example.org' } });
    expect(stranger.headers.get('access-control-allow-origin')).toBe(null);
    need(404, await call(plus(url, 'list=y&file=2')));
    for (const query of ['page=0', 'folder=trip']) need(400, await call(plus(url, `list=y&${query}`)));
    expect(await downloads()).toBe(0);
  });

  test("keeps to the link's restrictions, and a ticket's list leads only to the ticket", async () => {
    const { url, pageUrl, deleteUrl, api } = await sendFiles(FILES, { password: 'pw' });
    const list = (link, headers) => call(plus(link, 'list=y'), { headers });
    for (const link of [url, pageUrl]) for (const headers of [{}, basic('guess')]) need(401, await list(link, headers));
    expect(need(200, await list(url, basic('pw'))).files).toHaveLength(2);
    await call(deleteUrl, { method: 'DELETE' });
    need(410, await list(url, basic('pw')));

    const own = await api.send('mine', { options: { private: true } });
    need(403, await list(own.url));
    const ticket = await ticketOf(api, own.id);
    expect(need(200, await list(ticket)).files).toMatchObject([{ url: `${ticket}?file=0` }]);
  });

  test('comes in pages', async () => {
    const api = new Api((await startService()).url);
    const fileId = await api.store('x');
    const order = { files: Array.from({ length: 2000 }, (_, n) => ({ fileId, path: `${n}.txt` })) };
    const { url, files } = need(201, await api.post('transfers', order));
    const first = need(200, await call(plus(url, 'list=y')));
    const second = need(200, await call(first.next));
    expect([...first.files, ...second.files]).toMatchObject(files);
    expect(second.next).toBeUndefined();
    expect(need(200, await call(plus(url, 'list=y&page=9'))).files).toEqual([]);
  });
});
