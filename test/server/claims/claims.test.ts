import { writeFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { ZipFile } from 'yazl';
import { Api, bytesAt, call, need } from '../../support/api.js';
import { DAY_MS } from '../../support/clock.js';
import { md5, MiB, randomData } from '../../support/data.js';
import { setClockAhead } from '../../support/fake-time.js';
import { startMailing } from '../../support/mailing.js';
import { ask, guestOf, refusalOf } from '../../support/requests.js';
import { startService, storedPaths } from '../../support/service.js';
import { ADA, appToken, picture, PRIVATELY, reasonOf, start } from './application.js';

const isStillTheSenders = async (api, { id }) => (await api.request('GET', `transfers/${id}`)).status === 200;

describe('a claim', () => {
  test('tells what was sent, with the types that the bytes show', async () => {
    const { drop, ada } = await start();
    const modifiedAt = '2024-02-03T04:05:06.000Z';
    const brokenZip = Buffer.concat([Buffer.from('PK\x03\x04'), randomData(200)]);
    const sent = { 'scan 14:05.pdf': picture, 'a.png': 'Text.', 'empty.jpg': '', 'b.zip': brokenZip };
    const files = [];
    for (const [path, bytes] of Object.entries(sent)) files.push({ path, fileId: await ada.store(bytes), modifiedAt });
    const transfer = need(201, await ada.post('transfers', { files, fields: [['a', 'b']] }));

    const [claim] = await drop.claim([transfer.url], ADA);
    const url = new URL(transfer.url).pathname;
    expect(claim).toMatchObject({ id: transfer.id, url, owner: 'ada', fields: [['a', 'b']] });
    expect(claim.files[0]).toEqual({
      ...{ path: transfer.files[0].path, originalPath: 'scan 14:05.pdf', size: picture.length, md5: md5(picture) },
      ...{ type: 'image/png', modifiedAt, url: `${url}?file=0` },
    });
    expect(claim.files.slice(1, 3).map(({ originalPath, type }) => `${originalPath} ${type}`)).toEqual([
      'a.png application/octet-stream',
      'empty.jpg application/octet-stream',
    ]);
    expect(await buffer(await drop.read(claim.id, 3))).toEqual(brokenZip);
    await expect(drop.read(claim.id, 4)).rejects.toMatchObject({ code: 'not_found' });
  });

  test('finds a type that shows only at the end of a large file', async () => {
    const { drop, ada } = await start();
    const zipOf = (entries) => {
      const zip = new ZipFile();
      for (const [path, bytes] of entries) zip.addBuffer(Buffer.from(bytes), path, { compress: false });
      zip.end();
      return buffer(zip.outputStream);
    };
    const WORD = 'application/vnd.openxmlformats-officedocument.wordprocessingml.document';
    const photos = Array.from({ length: 12 }, (_, n) => [`word/media/${n}.jpg`, randomData(MiB, n)]);
    const scan = sharp(randomData(3_000_000), { raw: { width: 1000, height: 1000, channels: 3 } });
    const files = [
      ['a', await scan.tiff({ compression: 'lzw' }).toBuffer()],
      ['b', await zipOf([...photos, ['[Content_Types].xml', `<Override ContentType="${WORD}.main+xml"/>`]])],
      ['c', await zipOf(photos)],
    ];
    const [claim] = await drop.claim(need(201, await ada.order(files)).url, ADA);
    expect(claim.files.map(({ type }) => type)).toEqual(['image/tiff', WORD, 'application/zip']);
  });

  test('takes every URL of a transfer, as forms give them, and answers the same each time', async () => {
    const { drop, ada } = await start({ publicUrl: 'https://files.example.org/d' });
    const [a, b] = [await ada.send('a'), await ada.send('b')];
    const ticket = need(201, await ada.post(`transfers/${a.id}/tickets`, {})).url;
    const [first] = await drop.claim(ticket, ADA);
    expect(first.url).toBe(a.url);
    const signed = await drop.signedUrl(a.id, { file: 0, seconds: 1 });
    setClockAhead(5000);
    const elsewhere = a.url.replace('files.example.org', 'other.example');
    const urls = [a.url, a.pageUrl, a.deleteUrl, `${a.files[0].url}&size=64`, ticket, signed, elsewhere];
    expect(await drop.claim(urls, ADA)).toEqual(urls.map(() => first));
    expect((await drop.claim(['', ` ${b.url} ${a.url}\r\n`], ADA)).map(({ id }) => id)).toEqual([b.id, a.id]);
    for (const nothing of [undefined, null, '', []]) expect(await drop.claim(nothing, ADA)).toEqual([]);
  });

  test('is refused whole, for the reason that it names', async () => {
    const { drop, url, ada } = await start();
    const good = await ada.send('good');
    const withOptions = async (options) => (await ada.send('text', { options })).url;
    const deleted = await ada.send('deleted');
    need(204, await call(deleted.deleteUrl, { method: 'DELETE' }));
    const answer = await guestOf(url, await ask(ada)).send('an answer');
    const encrypted = await ada.order(
      ['manifest.age', '1.age'].map((name) => [name, name]),
      { options: { encrypted: true } },
    );
    const cases = [
      ['unknown', 'no link'],
      ['unknown', { a: good.url }],
      ['unknown', `${url}/d/${'a'.repeat(24)}`],
      ['unknown', `${url}/d/${'a'.repeat(24)}?signed=${good.id}.99999999999999.all`],
      ['unknown', deleted.url],
      ['unknown', await withOptions({ keepDays: 0.001 })],
      ['owner', (await new Api(url, { 'x-user': 'bo' }).send('text')).url],
      ['owner', (await new Api(url).send('text')).url],
      ['shared', await withOptions({ password: 'secret' })],
      ['shared', await withOptions({ maxDownloads: 3 })],
      ['private', await withOptions({ private: true })],
      ['encrypted', need(201, encrypted).url],
      ['too_many', Array(500).fill(good.url).join(' ')],
    ];
    setClockAhead(DAY_MS / 100);
    for (const [reason, link] of cases) expect(await reasonOf(drop.claim([good.url, link], ADA)), link).toBe(reason);
    const arrival = need(200, await ada.request('GET', `transfers/${answer.id}`));
    expect(await reasonOf(drop.claim([good.url, arrival.url], PRIVATELY))).toBe('shared');
    expect(await reasonOf(drop.claim(good.url))).toBe('owner');
    await expect(drop.claim([good.url, 'x'], ADA)).rejects.toMatchObject({ statusCode: 400, message: /^Link 2 / });
    await expect(drop.claim(good.url, { ...ADA, privat: true })).rejects.toThrow('privat');
    await expect(drop.claim(good.url, { owner: '' })).rejects.toThrow('owner');
    expect(await isStillTheSenders(ada, good)).toBe(true);
  });

  test('is refused for a link that was mailed, at once or later', async () => {
    const { api, service, send } = await startMailing({ appToken });
    const later = await api.send('text');
    need(202, await api.post(`transfers/${later.id}/mails`, { mailTo: 'bo@example.org' }));
    const app = new Api(service.url, { authorization: `Bearer ${appToken}` });
    for (const { url } of [later, await send('bo@example.org')]) {
      expect(refusalOf(await app.post('claims', { links: [url] }))).toBe('400 claim_refused shared');
    }
  });

  test('keeps its terms, and takes a number as the owner', async () => {
    const { drop, url } = await start();
    const api = new Api(url, { 'x-user': '42' });
    const [open, closed] = [await api.send('a'), await api.send('b', { options: { private: true } })];
    await drop.claim(open.url, { owner: 42 });
    await drop.claim(closed.url, { owner: 42, private: true });
    expect(await reasonOf(drop.claim(open.url, { owner: 42, private: true }))).toBe('public');
    expect(await reasonOf(drop.claim(closed.url, { owner: 42 }))).toBe('private');
    expect(await reasonOf(drop.claim(open.url, { owner: 43 }))).toBe('owner');
  });

  test('leaves its sender no way to change, find or delete the transfer, which never expires', async () => {
    const { drop, url, ada, admin } = await start();
    const headers = { ...ada.headers, 'tus-resumable': '1.0.0' };
    const created = await call(`${url}/tus`, {
      method: 'POST',
      headers: {
        ...headers,
        'upload-length': 4,
        'upload-metadata': `filename ${btoa('a.txt')},kind ${btoa('note')}`,
        'content-type': 'application/offset+octet-stream',
      },
      body: 'text',
    });
    const [{ id, deleteUrl, files }] = need(200, await ada.request('GET', 'transfers')).transfers;
    need(200, await ada.request('PATCH', `transfers/${id}`, { label: 'renamed.exe' }));
    await drop.claim(created.headers.get('softdrop-url'), ADA);

    for (const query of ['', 'q=a.txt', `q=${files[0].url}`, `q=${id}`, 'field=kind&value=note']) {
      expect(need(200, await ada.request('GET', `transfers?${query}`)).transfers).toEqual([]);
    }
    for (const [method, route, body] of [
      ['GET', ''],
      ['DELETE', ''],
      ['POST', '/delete', {}],
      ['PATCH', '', { password: 'mine' }],
      ['POST', '/change', { keepDays: 1 }],
      ['POST', '/tickets', {}],
      ['POST', '/mails', { mailTo: 'bo@example.org' }],
    ]) {
      need(404, await ada.request(method, `transfers/${id}${route}`, body));
    }
    for (const method of ['GET', 'POST', 'DELETE']) {
      expect(refusalOf(await call(deleteUrl, { method }))).toBe('403 transfer_claimed');
    }
    need(403, await call(created.headers.get('location'), { method: 'DELETE', headers }));

    setClockAhead(1000 * DAY_MS);
    const download = await call(files[0].url);
    expect([download.text, download.headers.get('content-disposition')]).toEqual([
      'text',
      expect.stringMatching('a.txt'),
    ]);
    expect(need(200, await admin.request('GET', 'admin/transfers')).transfers).toMatchObject([{ id, claimed: true }]);
    need(204, await admin.request('DELETE', `admin/transfers/${id}`));
  });

  test('cannot be looked up or withdrawn by the key of its order', async () => {
    const { drop, ada } = await start();
    const files = [{ path: 'a.txt', fileId: await ada.store('text') }];
    const { url } = need(201, await ada.post('transfers', { files }, { 'idempotency-key': 'a-key' }));
    need(200, await ada.request('GET', 'order?key=a-key'));
    await drop.claim(url, PRIVATELY);
    need(404, await ada.request('GET', 'order?key=a-key'));
    need(404, await ada.post('order/withdraw', { key: 'a-key' }));
  });

  test('is removed with its bytes, and only a claim can be', async () => {
    const { drop, dataDir, ada, sign } = await start();
    const sent = await ada.send(randomData(100));
    for (const id of [sent.id, sent.url, undefined]) {
      await expect(drop.remove(id)).rejects.toMatchObject({ code: 'transfer_not_found' });
      await expect(drop.read(id, 0)).rejects.toMatchObject({ code: 'transfer_not_found' });
      await expect(sign(id)).rejects.toMatchObject({ code: 'transfer_not_found' });
    }
    await drop.claim(sent.url, ADA);
    const signed = await sign(sent.id);
    await drop.remove(sent.id);
    await drop.remove(sent.id);
    for (const link of [sent.url, signed]) need(410, await call(link));
    expect(storedPaths(dataDir)).toEqual([]);
    expect(await reasonOf(drop.claim(sent.url, ADA))).toBe('unknown');
  });
});

test('a damaged file on the disk fails a claim, which then takes nothing, and fails a read', async () => {
  const { drop, dataDir, ada } = await start();
  const [claimed, fresh] = [await ada.send(randomData(100, 1)), await ada.send(randomData(100, 2))];
  await drop.claim(claimed.url, ADA);
  for (const path of storedPaths(dataDir)) writeFileSync(path, Buffer.alloc(100));
  await expect(drop.claim(fresh.url, ADA)).rejects.toMatchObject({ code: 'file_damaged' });
  expect(await isStillTheSenders(ada, fresh)).toBe(true);
  await expect(buffer(await drop.read(claimed.id, 0))).rejects.toMatchObject({ code: 'file_damaged' });
});

test('an application may change the bytes that it reads, also of a file that is kept in memory', async () => {
  const { drop, ada } = await start();
  const data = randomData(20_000);
  const { id, url } = await ada.send(data);
  await drop.claim(url, ADA);
  for (let round = 0; round < 5; round++) {
    for await (const piece of await drop.read(id, 0)) piece.fill(0);
    expect(md5(await buffer(await drop.read(id, 0)))).toBe(md5(data));
  }
  expect(md5(await bytesAt(`${url}?file=0`))).toBe(md5(data));
});

describe('at once', () => {
  const sendAsStrangers = (url, count) =>
    Promise.all(
      Array.from({ length: count }, async () => {
        const api = new Api(url);
        return { api, ...(await api.send('text')) };
      }),
    );

  test('claims of the same links, in any order, all give the same', async () => {
    const { drop, url, sign } = await start();
    const links = (await sendAsStrangers(url, 4)).map((sent) => sent.url);
    const signedMeanwhile = [];
    const answers = await Promise.all(
      Array.from({ length: 12 }, async (_, n) => {
        const some = links.slice(n % 3);
        const claims = await drop.claim(n % 2 ? some : some.toReversed(), { private: true });
        signedMeanwhile.push(await sign(claims[0].id));
        return (n % 2 ? claims : claims.toReversed()).at(-1);
      }),
    );
    expect(answers).toEqual(answers.map(() => answers[0]));
    for (const signed of signedMeanwhile) expect(String(await bytesAt(signed))).toBe('text');
  });

  test.each([
    ['deletes', ({ api, id }) => api.request('DELETE', `transfers/${id}`)],
    ['uses the delete link of', ({ deleteUrl }) => call(deleteUrl, { method: 'DELETE' })],
    ['limits', ({ api, id }) => api.request('PATCH', `transfers/${id}`, { maxDownloads: 1 })],
  ])('of a claim and a sender who %s one of its links, exactly one succeeds', async (_name, meddle) => {
    const { url, app } = await start();
    for (let round = 0; round < 12; round++) {
      const sent = await sendAsStrangers(url, 3);
      const claiming = app.post('claims', { links: sent.map((one) => one.url) });
      // Each round lets the claim get a little further.
      for (let step = 0; step < round; step++) await call(`${url}/healthz`);
      const [meddled, claimed] = await Promise.all([meddle(sent[round % 3]), claiming]);
      expect([claimed.status, meddled.status < 300]).toEqual(claimed.status === 200 ? [200, false] : [400, true]);
      expect(await isStillTheSenders(sent[(round + 1) % 3].api, sent[(round + 1) % 3])).toBe(claimed.status !== 200);
    }
  });
});

describe('over HTTP', () => {
  test('the application claims, signs and removes', async () => {
    const { ada, app } = await start({ rateLimit: 20 });
    const sent = await ada.send(picture, { name: 'a.bin' });
    while ((await call(`${ada.url}/api/v1/limits`)).status !== 429);
    const { claims } = need(200, await app.post('claims', { links: [sent.url, ''], ...PRIVATELY }));
    expect(claims).toMatchObject([{ id: sent.id, url: sent.url, files: [{ type: 'image/png' }] }]);
    expect(refusalOf(await app.post('claims', { links: [sent.url], owner: null }))).toBe('400 claim_refused owner');
    const signed = need(201, await app.post(`claims/${sent.id}/urls`, { seconds: 60 }));
    expect(signed.url).toMatch(`${ada.url}/d/`);
    expect(Date.parse(signed.expiresAt)).toBeGreaterThan(Date.now() - 60_000);
    need(204, await app.request('DELETE', `claims/${sent.id}`));
    need(204, await app.post(`claims/${sent.id}/delete`, {}));
    need(404, await app.post(`claims/${sent.id}/urls`, { seconds: 60 }));
  });

  test('anyone else gets 401, and cannot lock the application out', async () => {
    const { url, ada, app, admin } = await start();
    const { id, url: link } = await ada.send('text');
    for (const caller of [ada, admin, admin, admin, admin, new Api(url)]) {
      need(401, await caller.post('claims', { links: [link], ...ADA }));
      need(401, await caller.post(`claims/${id}/urls`, { seconds: 60 }));
      need(401, await caller.request('DELETE', `claims/${id}`));
    }
    need(200, await app.post('claims', { links: [link], ...ADA }));
  });

  test('needs a long token, and is off without one', async () => {
    await expect(startService({ appToken: 'only-twenty-letters-' })).rejects.toThrow('at least 32 characters');
    need(404, await new Api((await startService()).url).post('claims', { links: [] }));
  });
});
