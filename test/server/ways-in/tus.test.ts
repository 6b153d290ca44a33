import { request } from 'node:http';
import { Readable } from 'node:stream';
import { Upload } from 'tus-js-client';
import { describe, expect, onTestFinished, test } from 'vitest';
import { call, md5At, need } from '../../support/api.js';
import { eventually, md5, MiB, randomData } from '../../support/data.js';
import { setClockAhead } from '../../support/fake-time.js';
import { startGateway } from '../../support/gateway.js';
import { rowCounts, startService, storedPaths } from '../../support/service.js';
import { JWT_SECRET, tokenFor } from '../../support/users.js';
import { unzipAt } from '../../support/zip.js';

const DATA = randomData(2.5 * MiB);
const SMALL = DATA.subarray(0, 3000);
const PIECE = { 'content-type': 'application/offset+octet-stream' };

const tus = (method, url, headers, body) =>
  call(url, { method, body, duplex: 'half', headers: { 'tus-resumable': '1.0.0', ...headers } });
const patch = (url, offset, body, headers) =>
  tus('PATCH', url, { ...PIECE, 'upload-offset': offset, ...headers }, body);
const encode = (metadata) =>
  Object.entries(metadata)
    .map(([key, text]) => `${key} ${Buffer.from(text).toString('base64')}`)
    .join();
const offsetAt = async (url) => Number((await tus('HEAD', url)).headers.get('upload-offset'));
const linkIn = ({ headers }) => headers.get('softdrop-url');

function post(base, size, headers, body) {
  return tus(
    'POST',
    `${base}/tus`,
    { ...(size === undefined ? { 'upload-defer-length': 1 } : { 'upload-length': size }), ...headers },
    body,
  );
}

async function create(...request) {
  const answer = await post(...request);
  need(201, answer);
  return answer.headers.get('location');
}

/** Sends with the real client, and gives the link. */
function send(base, source, options) {
  return new Promise((resolve, onError) => {
    const onSuccess = ({ lastResponse }) => resolve(lastResponse.getHeader('softdrop-url'));
    new Upload(source, { endpoint: `${base}/tus`, retryDelays: null, onSuccess, onError, ...options }).start();
  });
}

/** Sends the first `sent` bytes of a PATCH of all of `data`, and stops. */
async function patchPartly(url, data, sent) {
  const headers = { ...PIECE, 'tus-resumable': '1.0.0', 'upload-offset': 0, 'content-length': data.length };
  const outgoing = request(url, { method: 'PATCH', headers, agent: false });
  const status = new Promise((resolve) => {
    outgoing.on('response', (response) => resolve(response.resume().statusCode)).on('error', () => resolve('cut'));
  });
  await new Promise((resolve) => outgoing.write(data.subarray(0, sent), resolve));
  return { status, cut: () => outgoing.destroy(), finish: () => outgoing.end(data.subarray(sent)) };
}

describe('tus-js-client', () => {
  test.each([
    ['in one piece', DATA, {}],
    ['in pieces that fit no chunk', DATA, { chunkSize: 700_001 }],
    ['a byte at a time', DATA.subarray(0, 9), { chunkSize: 1 }],
    ['an empty file', DATA.subarray(0, 0), {}],
    ['all with the creation', DATA, { uploadDataDuringCreation: true }],
    ['a part with the creation', DATA, { uploadDataDuringCreation: true, chunkSize: MiB + 1 }],
    ['with POST for PATCH', SMALL, { overridePatchMethod: true, chunkSize: 1000 }],
    ['a stream of unknown length', DATA, { uploadLengthDeferred: true, chunkSize: MiB + 1 }],
  ])('sends %s', async (_, data, options) => {
    const { url } = await startService({ maxFileSize: DATA.length, ownerQuota: DATA.length });
    const source = options.uploadLengthDeferred ? Readable.from([data], { objectMode: false }) : data;
    expect(await md5At(await send(url, source, options))).toBe(md5(data));
  });

  test('sends to a store that keeps each chunk apart', async () => {
    const { url } = await startService({ storageUrl: 'memory:' });
    const stream = Readable.from([DATA], { objectMode: false });
    expect(await md5At(await send(url, stream, { uploadLengthDeferred: true, chunkSize: 700_001 }))).toBe(md5(DATA));
  });

  test('names the file and fills the fields, under a prefix and with a slash', async () => {
    const { url } = await startService({ prefix: '/files' });
    const metadata = {
      filename: '../年报 é.txt',
      filetype: 'text/plain',
      note: '',
      _soft_simple: 'n',
      _soft_token: 'x',
    };
    const link = await send(url, SMALL, { endpoint: `${url}/tus/`, metadata });
    expect(link).toMatch(new RegExp(`^${url}/d/.*simple=n$`));
    expect(await unzipAt(link)).toMatchObject({
      files: { '年报 é.txt': md5(SMALL) },
      fields: [
        ['filetype', 'text/plain'],
        ['note', ''],
      ],
    });
  });

  test('gets one transfer although every answer to a PATCH is lost', async () => {
    const { port, dataDir } = await startService();
    const gateway = await startGateway(
      port,
      ({ method }, { forward, response }) => method === 'PATCH' && forward(() => response.destroy()),
    );
    onTestFinished(gateway.close);
    expect(await md5At(await send(gateway.url, SMALL, { chunkSize: 1000, retryDelays: [0, 0, 0] }))).toBe(md5(SMALL));
    expect(rowCounts(dataDir).transfers).toBe(1);
  });

  test('is told why parallel uploads do not work', async () => {
    await expect(send((await startService()).url, SMALL, { parallelUploads: 2 })).rejects.toThrow(
      /parallelUploads to 1/,
    );
  });

  test("carries a token from the endpoint's query", async () => {
    const { url } = await startService({ jwtSecret: JWT_SECRET });
    const token = await tokenFor('ada');
    expect(await md5At(await send(url, SMALL, { endpoint: `${url}/tus?_soft_token=${token}` }))).toBe(md5(SMALL));
  });
});

describe('resuming', () => {
  test('a cut PATCH keeps what came, also across a restart', async () => {
    const service = await startService();
    const url = await create(service.url, DATA.length);
    const { cut } = await patchPartly(url, DATA, MiB + 1000);
    await eventually('the first chunk', async () => (await offsetAt(url)) === MiB);
    cut();
    await eventually('the rest', async () => (await offsetAt(url)) === MiB + 1000);
    await service.restart();
    expect(await eventually('a fresh connection', () => offsetAt(url).catch(() => 0))).toBe(MiB + 1000);
    expect(await md5At(linkIn(await patch(url, MiB + 1000, DATA.subarray(MiB + 1000))))).toBe(md5(DATA));
  });

  test('a stalled PATCH holds up no other, and changes nothing when it wakes', async () => {
    const url = await create((await startService()).url, DATA.length);
    const stalled = await patchPartly(url, Buffer.concat([DATA.subarray(0, MiB), randomData(MiB, 'late')]), MiB + 5000);
    await eventually('the first chunk', async () => (await offsetAt(url)) === MiB);
    need(204, await patch(url, MiB, DATA.subarray(MiB, MiB + 10)));
    need(204, await patch(url, MiB + 10, DATA.subarray(MiB + 10, 2 * MiB)));
    stalled.finish();
    expect(await stalled.status).toBe(409);
    expect(await md5At(linkIn(await patch(url, 2 * MiB, DATA.subarray(2 * MiB))))).toBe(md5(DATA));
  });

  test('HEAD finishes what a failure left, and never makes a second transfer', async () => {
    let isDown = true;
    const { url: base, dataDir } = await startService({
      beforeTransfer: async () => isDown && Promise.reject(new Error('down')),
    });
    const url = await create(base, SMALL.length);
    expect((await patch(url, 0, SMALL)).status).toBe(500);
    expect((await tus('HEAD', url)).status).toBe(423);
    isDown = false;
    const answers = await Promise.all([tus('HEAD', url), tus('HEAD', url), patch(url, SMALL.length, '')]);
    expect(new Set(answers.map(linkIn)).size).toBe(1);
    expect(await md5At(linkIn(answers[0]))).toBe(md5(SMALL));
    expect(rowCounts(dataDir).transfers).toBe(1);
  });

  test('the client goes on from its offset after a HEAD that met a failure', async () => {
    let outages = 0;
    const authorize = () => (outages-- > 0 ? Promise.reject(new Error('down')) : { owner: 'ada' });
    const { url: base, dataDir, logged } = await startService({ authorize });
    const uploadUrl = await create(base, SMALL.length, PIECE, SMALL.subarray(0, 1000));
    outages = 1;
    expect(await md5At(await send(base, SMALL, { uploadUrl, retryDelays: [0] }))).toBe(md5(SMALL));
    expect([rowCounts(dataDir).uploads, logged.map(({ err }) => err.message)]).toEqual([1, ['down']]);
  });

  test('past the rate limit, a HEAD is told to wait and not that its upload is gone', async () => {
    const url = await create((await startService({ rateLimit: 1 })).url, SMALL.length);
    for (const { status, headers } of [
      await tus('HEAD', url),
      await tus('POST', url, { 'x-http-method-override': 'HEAD' }),
    ]) {
      expect([status, Number(headers.get('retry-after')) > 1]).toEqual([423, true]);
    }
    need(429, await patch(url, 0, SMALL));
  });

  test('while the link takes long, HEAD says neither done nor gone', async () => {
    let release;
    const beforeTransfer = () => new Promise((resolve) => (release = resolve));
    const url = await create((await startService({ beforeTransfer, stallSeconds: 0.3 })).url, SMALL.length);
    const last = patch(url, 0, SMALL);
    await eventually('the hook', () => release);
    expect((await tus('HEAD', url)).status).toBe(423);
    release();
    expect(linkIn(await last)).toContain('/d/');
    expect(linkIn(await tus('HEAD', url))).toBe(linkIn(await last));
  });

  test('a deferred length may come after the last byte', async () => {
    const url = await create((await startService()).url, undefined, PIECE, SMALL);
    expect(await md5At(linkIn(await patch(url, 3000, '', { 'upload-length': 3000 })))).toBe(md5(SMALL));
  });

  test('a deferred length may be said again, but not changed', async () => {
    const url = await create((await startService()).url, undefined);
    need(204, await patch(url, 0, SMALL.subarray(0, 1000)));
    expect((await tus('HEAD', url)).headers.get('upload-defer-length')).toBe('1');
    expect((await patch(url, 1000, '', { 'upload-length': 999 })).status).toBe(400);
    need(204, await patch(url, 1000, '', { 'upload-length': 3000 }));
    expect((await patch(url, 1000, '', { 'upload-length': 1000 })).status).toBe(400);
    expect(await md5At(linkIn(await patch(url, 1000, SMALL.subarray(1000), { 'upload-length': 3000 })))).toBe(
      md5(SMALL),
    );
  });
});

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
