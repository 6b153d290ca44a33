// An option in the URL that a client was given restricts its link or is refused. It never leaves the link open.
import { expect, test } from 'vitest';
import { call, need, plus } from '../../support/api.js';
import { startService } from '../../support/service.js';
import { WebUpload } from '../../support/webuploader.js';
import { unzipAt } from '../../support/zip.js';

const linkIn = (answer) => answer.json?.url ?? answer.headers.get('softdrop-url');
const TUS = { 'tus-resumable': '1.0.0' };

/** Each sends one byte, and gives the last answer. */
const WAYS = {
  sendAsBinary: (url, query) =>
    call(`${url}/FileUploadServlet?${query}&id=WU_FILE_0&name=a&size=1`, { method: 'POST', body: Buffer.from('x') }),
  async mergeChunks(url, query) {
    const page = new WebUpload(url, Buffer.from('x'));
    await page.putAll();
    return page.act(`mergeChunks&${query}`);
  },
  async tus(url, query) {
    const created = await call(`${url}/tus?${query}`, { method: 'POST', headers: { ...TUS, 'upload-length': 1 } });
    if (created.status !== 201) return created;
    const headers = { ...TUS, 'upload-offset': 0, 'content-type': 'application/offset+octet-stream' };
    return call(created.headers.get('location'), { method: 'PATCH', headers, body: 'x' });
  },
};

test.each(Object.keys(WAYS))('%s: restrictions hold, and are no fields', async (way) => {
  const { url } = await startService({ insideNetworks: '127.0.0.1' });
  const link = linkIn(await WAYS[way](url, 'maxDownloads=1&_soft_force_gov=1'));
  expect(need(403, await call(link, { headers: { via: '1.1 elsewhere' } })).code).toBe('inside_only');
  expect((await unzipAt(plus(link, 'download=y'))).fields).toEqual([]);
  need(410, await call(link));
  expect(need(400, await WAYS[way](url, 'private=y')).code).toBe('invalid_option');
});

test.each(['sendAsBinary', 'mergeChunks'])('%s: a password locks the link', async (way) => {
  const link = plus(linkIn(await WAYS[way]((await startService()).url, 'password=sesame')), 'download=y');
  need(401, await call(link));
  expect((await unzipAt(link, { headers: { authorization: `Basic ${btoa(':sesame')}` } })).fields).toEqual([]);
});

test('tus: a password is refused, since it would wait in the records', async () => {
  expect(need(400, await WAYS.tus((await startService()).url, 'password=sesame')).code).toBe('invalid_option');
});
