// Thumbnails and previews, and that neither gets round a password or a limit.
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { call, need, plus } from '../../../support/api.js';
import { eventually, md5 } from '../../../support/data.js';
import { setClockAhead } from '../../../support/fake-time.js';
import { AS_BROWSER, basic, sendFiles, withCookieOf } from '../../../support/links.js';

const plain = (width, height) => sharp({ create: { width, height, channels: 3, background: 'teal' } });
const photo = await plain(3000, 2000).withMetadata({ orientation: 6 }).jpeg().toBuffer();
const photos = [
  ['holiday.jpg', photo],
  ['other.jpg', photo],
];
const PREVIEWS = [
  'file=0&preview=y',
  'file=0&thumbnail=small',
  'file=0&thumbnail=large&download=y',
  'select=1&preview=y',
  'file=0&size=64&download=y',
];
const unlock = (pageUrl, password, headers = AS_BROWSER) =>
  call(pageUrl, { method: 'POST', headers, body: new URLSearchParams({ password }), redirect: 'manual' });

describe('a thumbnail', () => {
  test('is small, upright and without metadata, and no download', async () => {
    const { url, downloads } = await sendFiles(photos);
    const [small, large] = [await call(plus(url, PREVIEWS[1])), await call(plus(url, PREVIEWS[2]))];
    expect(await sharp(small.bytes).metadata()).toMatchObject({ format: 'webp', width: 400, height: 300 });
    const { width, height, exif } = await sharp(large.bytes).metadata();
    expect([width, height, exif]).toEqual([1280, 1920, undefined]);
    need(304, await call(plus(url, PREVIEWS[1]), { headers: { 'if-none-match': small.headers.get('etag') } }));
    need(200, await call(plus(url, PREVIEWS[0])));
    need(200, await call(plus(url, 'file=1')));
    expect(await eventually('the count', downloads)).toBe(1);
  });

  test('is refused for what is no raster image, has too many pixels, or was deleted', async () => {
    const svg = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>';
    const huge = await plain(8400, 8400).toColourspace('b-w').png({ compressionLevel: 1 }).toBuffer();
    const bad = Object.entries({ 'a.png': svg, 'b.svg': svg, 'c.jpg': photo.subarray(0, 99), 'd.png': huge, e: '' });
    const { url, deleteUrl } = await sendFiles([...photos, ...bad]);
    for (const file of [2, 3, 4, 5, 6]) need(404, await call(plus(url, `file=${file}&thumbnail=small`)));
    need(404, await call(plus(url, 'thumbnail=small')));
    need(400, await call(plus(url, 'file=0&thumbnail=constructor')));
    need(200, await call(plus(url, PREVIEWS[1])));
    await call(deleteUrl, { method: 'DELETE' });
    need(410, await call(plus(url, PREVIEWS[1])));
  });
});

test.each([[{ maxDownloads: 1 }], [{ maxDownloads: 1, password: 'pw' }]])(
  'with %j the page names the files, and nothing shows them',
  async (options) => {
    const { url, pageUrl, downloads } = await sendFiles(photos, options);
    const { cookie } = withCookieOf(await (options.password ? unlock(pageUrl, 'pw') : call(pageUrl)));
    const { text } = await call(pageUrl, { headers: { cookie } });
    expect(text).toMatch(/1 download left[^]*holiday\.jpg/);
    expect(text).not.toMatch(/thumbnail=|preview=/);
    for (const query of PREVIEWS) need(403, await call(plus(url, query), { headers: { cookie, ...basic('pw') } }));
    expect(await downloads()).toBe(0);
  },
);

test("a limited link's ticket gives no resized copies, which would never use it up; its owner's does", async () => {
  const { url, id, api, downloads } = await sendFiles(photos, { maxDownloads: 1 });
  const { headers } = await call(plus(url, 'download=y'), { redirect: 'manual' });
  const ticket = new URL(headers.get('location'), url).href;
  const owners = need(201, await api.post(`transfers/${id}/tickets`, {})).url;
  for (const query of ['file=0&size=2048', 'file=1&thumbnail=large']) {
    expect(need(403, await call(plus(ticket, query))).code).toBe('forbidden');
    need(200, await call(plus(owners, query)));
  }
  expect(md5((await call(plus(ticket, 'file=0'))).bytes)).toBe(md5(photo));
  expect(await downloads()).toBe(1);
});

describe('the right password on the page', () => {
  test('opens the page and its previews in that browser alone, for 12 hours, and is no download', async () => {
    const { url, pageUrl, downloads, api } = await sendFiles(photos, { password: 'pw', message: 'In confidence' });
    const form = await call(plus(pageUrl, 'q=holiday'), { headers: AS_BROWSER });
    const planted = withCookieOf(form);
    expect(form.text).not.toMatch(/holiday\.jpg|In confidence/);
    expect((await unlock(pageUrl, 'guess', planted)).text).toContain('That password is wrong');
    const answer = await unlock(plus(pageUrl, 'q=holiday'), 'pw', planted);
    expect(new URL(answer.headers.get('location'), pageUrl).href).toBe(plus(pageUrl, 'q=holiday'));
    expect(answer.headers.get('set-cookie')).toMatch(/HttpOnly; SameSite=Lax/);

    const { cookie } = withCookieOf(answer);
    expect((await call(url, { headers: { ...AS_BROWSER, cookie } })).text).toMatch(/In confidence[^]*holiday\.jpg/);
    for (const query of PREVIEWS) {
      need(200, await call(plus(url, query), { headers: { cookie } }));
      need(401, await call(plus(url, query), { headers: { cookie: planted.cookie } }));
    }
    expect(await downloads()).toBe(0);

    const secret = cookie.split('=')[1];
    need(410, await call(url.replace(/d\/.*/, `t/${secret}`)));
    const other = await api.send('x', { options: { password: 'pw' } });
    const borrowed = withCookieOf(await call(other.pageUrl)).cookie.replace(/=.*/, `=${secret}`);
    need(401, await call(plus(other.url, 'preview=y'), { headers: { cookie: borrowed } }));
    setClockAhead(12.1 * 3_600_000);
    need(401, await call(plus(url, PREVIEWS[1]), { headers: { cookie } }));
  });

  test('shows the files to a browser that keeps no cookies, whose download asks again', async () => {
    const { url, pageUrl } = await sendFiles(photos, { password: 'pw' });
    expect((await unlock(pageUrl, 'pw')).text).toContain('holiday.jpg');
    const link = plus(url, 'file=1&download=y');
    const [, action] = /id="unlock"[^>]* action="(.*?)"/.exec((await call(link, { headers: AS_BROWSER })).text);
    const body = new URLSearchParams({ password: 'pw' });
    expect(md5((await call(new URL(action, link), { method: 'POST', body })).bytes)).toBe(md5(photo));
  });

  test.each([[{ password: 'new' }], [{ maxDownloads: 9 }]])('is needed again after the change %j', async (change) => {
    const { url, pageUrl, api, id } = await sendFiles(photos, { password: 'pw' });
    const { cookie } = withCookieOf(await unlock(pageUrl, 'pw'));
    const ticket = (await fetch(plus(url, 'download=y'), { headers: { cookie } })).url;
    need(200, await api.request('PATCH', `transfers/${id}`, change));
    expect((await call(pageUrl, { headers: { cookie } })).text).not.toContain('holiday');
    for (const query of [...PREVIEWS, 'download=y']) need(401, await call(plus(url, query), { headers: { cookie } }));
    need(410, await call(ticket));
  });
});
