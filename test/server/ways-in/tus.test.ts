import { request } from 'node:http';
import { Readable } from 'node:stream';
import { Upload } from 'tus-js-client';
import { describe, expect, onTestFinished, test } from 'vitest';
import { md5At, need } from '../../support/api.js';
import { eventually, md5, MiB, randomData } from '../../support/data.js';
import { startGateway } from '../../support/gateway.js';
import { rowCounts, startService } from '../../support/service.js';
import { JWT_SECRET, tokenFor } from '../../support/users.js';
import { unzipAt } from '../../support/zip.js';
import { create, DATA, linkIn, patch, PIECE, SMALL, tus } from './tus-requests.js';

const offsetAt = async (url) => Number((await tus('HEAD', url)).headers.get('upload-offset'));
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
