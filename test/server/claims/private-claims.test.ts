// Claims whose files open only by signed URLs.
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { Api, bytesAt, call, need, plus } from '../../support/api.js';
import { md5, MiB, randomData } from '../../support/data.js';
import { setClockAhead } from '../../support/fake-time.js';
import { AS_BROWSER } from '../../support/links.js';
import { refusalOf } from '../../support/requests.js';
import { unzipAt } from '../../support/zip.js';
import { picture, PRIVATELY, reasonOf, start } from './application.js';

test('no cache keeps what a signed URL gave for longer than that URL lasts', async () => {
  const { drop, ada } = await start({ grant: { cacheSeconds: 86_400 } });
  const sent = need(201, await ada.order([['notes.txt', 'The notes.']]));
  await drop.claim(sent.url, { owner: PRIVATELY.owner });
  const signed = new URL(await drop.signedUrl(sent.id, { seconds: 600 }), sent.url);
  const maxAgeOf = async (url) => Number(/max-age=(\d+)/.exec((await call(url)).headers.get('cache-control'))[1]);
  expect(await maxAgeOf(signed.href)).toBeLessThanOrEqual(600);
  expect(await maxAgeOf(sent.url)).toBe(86_400);
});

describe('a private claim', () => {
  const FILES = [
    ['secret/picture.png', picture],
    ['secret/notes.txt', 'The notes.'],
  ];

  test('gives neither bytes nor names by any address from before', async () => {
    const { drop, ada } = await start({ grant: { cacheSeconds: 600 } });
    const sent = need(201, await ada.order(FILES, { options: { title: 'A secret title' } }));
    const ticket = need(201, await ada.post(`transfers/${sent.id}/tickets`, {})).url;
    const exported = need(201, await ada.post('exports', { ids: [sent.id] })).url;
    const etag = (await call(`${sent.files[0].url}&size=64`)).headers.get('etag');
    await drop.claim(sent.url, PRIVATELY);

    const queries = ['', 'simple=y', 'file=0', 'file=0&size=64', 'file=0&thumbnail=small', 'file=0&preview=y'];
    queries.push('list=y', 'folder=', 'select=0,1', 'download=y', 'q=notes', 'compress=y');
    for (const link of [sent.url, sent.pageUrl, sent.deleteUrl, ticket]) {
      for (const query of queries) {
        for (const headers of [{ 'if-none-match': etag }, AS_BROWSER]) {
          const { status, text } = await call(plus(link, query), { headers });
          expect([status, /secret|notes\.txt/.test(text)], `${link} ${query}`).toEqual([403, false]);
        }
      }
    }
    need(410, await call(exported));
    need(404, await ada.post('exports', { ids: [sent.id] }));
    need(403, await call(sent.url, { method: 'POST', headers: AS_BROWSER, body: 'select=0' }));
    need(404, await call(`${sent.url}?signed=${sent.id}.99999999999999.all`));
  });

  test('gets no new link from its sender, who has to send the bytes again', async () => {
    const { drop, ada } = await start();
    const [large, small] = [randomData(MiB + 1), Buffer.from('small')];
    const idOfSmall = async () => need(200, await ada.putBatch([['small', small]])).files[0].fileId;
    const ids = [await ada.store(large), await idOfSmall()];
    const order = (fileIds) => ada.post('transfers', { files: fileIds.map((fileId) => ({ fileId, path: 'a.bin' })) });
    const [earlier, sent] = [need(201, await order(ids)), need(201, await order(ids))];
    const instant = await ada.open(large);
    expect(instant.held).toEqual([0, 1]);
    await drop.claim(sent.url, PRIVATELY);

    expect(need(404, await order(ids)).missing).toEqual(ids);
    expect(need(409, await instant.merge()).code).toBe('chunks_needed');
    expect((await ada.open(large)).held).toEqual([]);
    const again = need(201, await order([await ada.store(large), await idOfSmall()]));
    for (const { files } of [earlier, again]) expect(md5(await bytesAt(files[0].url))).toBe(md5(large));
  });

  test('opens by a signed URL, which resizes and lists, until that expires', async () => {
    const { drop, ada, sign } = await start({ grant: { cacheSeconds: 600 } });
    const sent = need(201, await ada.order(FILES));
    await drop.claim(sent.url, PRIVATELY);
    const [whole, one] = [await sign(sent.id), await sign(sent.id, { file: 0 })];
    expect(whole).not.toContain(sent.url.split('/').at(-1));

    expect((await unzipAt(whole)).names).toEqual(FILES.map(([path]) => path));
    const listed = need(200, await call(`${whole}&list=y`)).files;
    expect(String(await bytesAt(listed[1].url))).toBe('The notes.');
    const download = await call(one, { headers: AS_BROWSER });
    expect([md5(download.bytes), download.headers.get('cache-control')]).toEqual([
      md5(picture),
      expect.stringMatching('^private, no-cache'),
    ]);
    expect(await sharp(await bytesAt(`${one}&size=64`)).metadata()).toMatchObject({ width: 64 });
    expect(need(200, await call(`${one}&list=y`))).toMatchObject({
      ...{ fileCount: 1, size: picture.length },
      files: [{ name: 'picture.png', url: one }],
    });

    setClockAhead(601_000);
    for (const link of [whole, `${one}&size=64`, `${one}&list=y`, listed[1].url]) need(410, await call(link));
  });

  test('has signed URLs that cannot be widened', async () => {
    const { drop, ada, sign } = await start();
    const [sent, other] = [need(201, await ada.order(FILES)), await ada.send('other')];
    await drop.claim([sent.url, other.url], PRIVATELY);
    const one = await sign(sent.id, { file: 0 });
    const bare = one.replace('file=0&', '');
    for (const query of ['', 'file=1', 'file=1&list=y', 'list=y', 'select=0,1', 'folder=secret', 'simple=y']) {
      need(403, await call(plus(bare, query)));
    }
    for (const changed of [
      one.replace(/\.0$/, '.all'),
      one.replace(/\.0$/, '.1'),
      one.replace(/\.(\d+)\.0$/, '.9$1.0'),
      one.replace(sent.id, other.id),
      one.replace('/d/', '/p/'),
      one.replace(/&signed=.*/, ''),
    ]) {
      need(404, await call(changed));
    }
    for (const how of [{ file: 2 }, { seconds: 0 }, { seconds: undefined }, { seconds: 8 * 24 * 3600 }]) {
      await expect(sign(sent.id, how)).rejects.toThrow(/2 files|seconds/);
    }
  });

  test('stays inside the network, if its transfer does', async () => {
    const { drop, ada, sign } = await start({ insideNetworks: '10.0.0.0/8', outsideUploadsInsideOnly: true });
    const [{ id }] = await drop.claim((await ada.send('text')).url, PRIVATELY);
    expect(refusalOf(await call(await sign(id)))).toBe('403 inside_only');
  });

  test('without an owner, is not claimed again by a signed URL that has expired or gives only a part', async () => {
    const { drop, url, sign } = await start();
    const [{ id }] = await drop.claim(need(201, await new Api(url).order(FILES)).url, { private: true });
    const [whole, one] = [await sign(id), await sign(id, { file: 0 })];
    expect(await reasonOf(drop.claim(whole, { private: true }))).toBe('claimed');
    expect(await reasonOf(drop.claim(one, { private: true }))).toBe('unknown');
    setClockAhead(601_000);
    expect(await reasonOf(drop.claim(whole, { private: true }))).toBe('unknown');
  });
});
