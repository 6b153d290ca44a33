// The rules of the tus protocol, and the service's own.
import { Readable } from 'node:stream';
import { describe, expect, test } from 'vitest';
import { call, md5At, need } from '../../support/api.js';
import { eventually, md5 } from '../../support/data.js';
import { setClockAhead } from '../../support/fake-time.js';
import { rowCounts, startService, storedPaths } from '../../support/service.js';
import { JWT_SECRET } from '../../support/users.js';
import { create, linkIn, patch, PIECE, post, SMALL, tus } from './tus-requests.js';

const encode = (metadata) =>
  Object.entries(metadata)
    .map(([key, text]) => `${key} ${Buffer.from(text).toString('base64')}`)
    .join();
describe('the protocol', () => {
  test('OPTIONS lists the extensions and the limit, with no token', async () => {
    const { url } = await startService({ jwtSecret: JWT_SECRET, maxFileSize: 1234 });
    expect(Object.fromEntries((await call(`${url}/tus`, { method: 'OPTIONS' })).headers)).toMatchObject({
      'tus-version': '1.0.0',
      'tus-max-size': '1234',
      'tus-extension': 'creation,creation-with-upload,creation-defer-length,expiration,termination',
    });
  });

  test('HEAD gives back the metadata, which may be spaced or empty', async () => {
    const { url } = await startService({ publicUrl: 'https://files.example/drop' });
    const location = await create(url, 5, {
      'upload-metadata': 'filename YS50eHQ=, secret',
      'x-forwarded-proto': 'https,http',
    });
    expect(location).toMatch(/^https:\/\/files\.example\/drop\/tus\/\w+$/);
    const { headers } = await tus('HEAD', location.replace('https://files.example/drop', url));
    expect(Object.fromEntries(headers)).toMatchObject({
      'upload-metadata': 'filename YS50eHQ=, secret',
      'upload-length': '5',
      'upload-offset': '0',
      'cache-control': 'no-store',
    });
    await create(url, 5, { 'upload-metadata': '' });
  });

  test.each([
    ['b /w==,a ,1 YQ==', 'b /w==,a ,1 YQ=='],
    [encode({ a: 'a', _soft_token: 'secret', b: 'b' }), encode({ a: 'a', b: 'b' })],
  ])('HEAD gives back %j byte for byte, but never a token', async (sent, echoed) => {
    const url = await create((await startService()).url, 5, { 'upload-metadata': sent });
    expect((await tus('HEAD', url)).headers.get('upload-metadata')).toBe(echoed);
  });

  test('a creation whose body has another type is refused, and one without a body may have any', async () => {
    const { url, dataDir } = await startService();
    const type = { 'content-type': 'application/octet-stream' };
    for (const body of [SMALL, Readable.from([SMALL])]) need(415, await post(url, SMALL.length, type, body));
    expect(rowCounts(dataDir)).toEqual({});
    for (const body of ['', Readable.from([])]) await create(url, SMALL.length, type, body);
  });

  test('each mistake is named, readably from another origin, and loses nothing', async () => {
    const { url: base } = await startService();
    const url = await create(base, SMALL.length, PIECE, SMALL.subarray(0, 1000));
    const origin = 'http://localhost:1234';
    const rest = SMALL.subarray(1000);
    const cases = [
      [412, /Tus-Resumable: 1.0.0/, () => patch(url, 1000, rest, { origin, 'tus-resumable': '0.2.2' })],
      [415, /offset\+octet-stream/, () => patch(url, 1000, rest, { origin, 'content-type': 'text/plain' })],
      [409, /at offset 1000/, () => patch(url, 0, SMALL, { origin })],
      [409, /at offset 1000/, () => patch(url, 1001, 'x', { origin })],
      [400, /upload-offset/, () => patch(url, '-1', rest, { origin })],
      [400, /needs an Upload-Offset/, () => tus('PATCH', url, { origin, ...PIECE }, rest)],
      [413, /Upload-Length of 3000/, () => patch(url, 1000, SMALL, { origin })],
      [413, /Upload-Length of 3000/, () => patch(url, 1000, Readable.from([SMALL]), { origin })],
      [404, /unknown/, () => patch(`${base}/tus/${'0'.repeat(32)}`, 0, rest, { origin })],
      [400, /either Upload-Length/, () => tus('POST', `${base}/tus`, { origin })],
      [400, /upload-metadata/, () => post(base, 1, { origin, 'upload-metadata': 'filename a.txt' })],
    ];
    for (const [status, detail, ask] of cases) {
      const { json, headers } = await ask();
      expect(json).toMatchObject({ status, detail: expect.stringMatching(detail) });
      expect(headers.get('access-control-allow-origin')).toBe(origin);
      expect(headers.get('tus-resumable')).toBe('1.0.0');
      expect(headers.get('upload-offset')).toBe(status === 409 ? '1000' : null);
    }
    expect(await md5At(linkIn(await patch(url, 1000, rest)))).toBe(md5(SMALL));
  });

  test.each([1000, SMALL.length])('DELETE after %i bytes leaves nothing', async (sent) => {
    const { url: base, dataDir } = await startService();
    const url = await create(base, SMALL.length, PIECE, SMALL.subarray(0, sent));
    need(204, await tus('DELETE', url));
    expect((await tus('HEAD', url)).status).toBe(404);
    expect(storedPaths(dataDir)).toEqual([]);
    expect(Object.keys(rowCounts(dataDir))).toEqual(sent === SMALL.length ? ['ended_links'] : []);
  });

  test('an idle upload expires when it said it would, and a finished one lasts as its link does', async () => {
    const { url: base } = await startService({ unfinishedDays: 1, sweepSeconds: 0.1 });
    const finished = await post(base, SMALL.length, PIECE, SMALL);
    const { headers } = await post(base, SMALL.length, PIECE, SMALL.subarray(0, 10));
    const expires = Date.parse(headers.get('upload-expires'));
    expect(expires - Date.now()).toBeLessThanOrEqual(86_400_000);
    setClockAhead(expires - Date.now() - 500);
    await eventually('the expiry', async () => (await tus('HEAD', headers.get('location'))).status === 404);
    expect(Date.now()).toBeGreaterThanOrEqual(expires);
    expect(linkIn(await tus('HEAD', finished.headers.get('location')))).toContain(linkIn(finished));
  });
});

describe("the service's rules", () => {
  const named = (metadata) => ({ 'upload-metadata': encode(metadata) });

  test.each([
    ['file_too_large', { maxFileSize: 2999 }, {}],
    ['type_not_allowed', { allowedTypes: '.pdf' }, named({ filename: 'a.exe', filetype: 'application/pdf' })],
    ['quota_exceeded', { totalQuota: 2999 }, {}],
    ['uploads_disabled', { uploads: false }, {}],
    ['invalid_token', { jwtSecret: JWT_SECRET }, {}],
    ['origin_not_allowed', {}, { origin: 'https://elsewhere.example' }],
    ['invalid_option', {}, named({ _soft_keep_days: 'soon' })],
    ['invalid_option', {}, named({ _soft_forward_url: 'https://elsewhere.example/' })],
    ['transfer_refused', { beforeTransfer: () => ({ refuse: 'No.' }) }, {}],
    ['request_too_large', {}, { 'upload-length': 2999 }],
  ])('a creation that is refused with %s leaves nothing', async (code, settings, headers) => {
    const { url, dataDir } = await startService(settings);
    expect((await post(url, SMALL.length, { ...PIECE, ...headers }, SMALL)).json.code).toBe(code);
    expect(storedPaths(dataDir)).toEqual([]);
    expect(rowCounts(dataDir)).toEqual({});
  });

  test.each([
    ['a declared body', (url) => patch(url, 1000, SMALL)],
    ['a streamed body', (url) => patch(url, 1000, Readable.from([SMALL]))],
    ['a late length', (url) => patch(url, 1000, '', { 'upload-length': 3001 })],
  ])('a deferred length gets past no limit by %s', async (_, tooMuch) => {
    const sized = await startService({ maxFileSize: 3000 });
    expect((await tooMuch(await create(sized.url, undefined, PIECE, SMALL.subarray(0, 1000)))).json.code).toBe(
      'file_too_large',
    );
    expect(rowCounts(sized.dataDir)).toEqual({});

    const url = await create((await startService({ ownerQuota: 3000 })).url, undefined, PIECE, SMALL.subarray(0, 1000));
    expect((await tooMuch(url)).json.code).toBe('quota_exceeded');
    expect(await md5At(linkIn(await patch(url, 1000, SMALL.subarray(1000), { 'upload-length': 3000 })))).toBe(
      md5(SMALL),
    );
  });

  test("an upload with no owner is anyone's who has its URL, and counts against where it began", async () => {
    const { url: base, dataDir } = await startService({ trustProxy: '127.0.0.1' });
    const url = await create(base, undefined, { 'x-forwarded-for': '192.0.2.1' });
    const other = { 'x-forwarded-for': '192.0.2.2', 'softdrop-owner': 'x'.repeat(22), 'upload-length': 3000 };
    expect(await md5At(linkIn(await patch(url, 0, SMALL, other)))).toBe(md5(SMALL));
    need(204, await tus('DELETE', url));
    expect(rowCounts(dataDir)).not.toHaveProperty('space_used');
  });

  test("an owner's upload is nobody else's", async () => {
    const [ada, bob] = ['a', 'b'].map((letter) => ({ 'softdrop-owner': letter.repeat(22) }));
    const url = await create((await startService()).url, SMALL.length, ada);
    for (const other of [bob, {}]) {
      const answers = [
        await tus('HEAD', url, other),
        await patch(url, 0, SMALL, other),
        await tus('DELETE', url, other),
      ];
      expect(answers.map(({ status }) => status)).toEqual([404, 404, 404]);
    }
    expect(await md5At(linkIn(await patch(url, 0, SMALL, ada)))).toBe(md5(SMALL));
  });
});
