import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { describe, expect, test } from 'vitest';
import { bytesAt, call, md5At, need, plus } from '../../support/api.js';
import { eventually, md5, MiB, randomData } from '../../support/data.js';
import { setClockAhead } from '../../support/fake-time.js';
import { rowCounts, startService, storedPaths } from '../../support/service.js';
import { JWT_SECRET, tokenFor } from '../../support/users.js';
import { CHUNK, WebUpload } from '../../support/webuploader.js';
import { unzipAt } from '../../support/zip.js';

const DATA = randomData(4.5 * CHUNK);
const NO_HOOKS = { fileMd5: undefined };

function postForm(url, entries, headers) {
  const body = new FormData();
  for (const [name, value] of entries) body.append(name, value);
  return call(`${url}/FileUploadServlet`, { method: 'POST', body, headers });
}

describe('the plain form', () => {
  test("keeps fields that are named like WebUploader's, from any site", async () => {
    const { url } = await startService();
    const [before, after] = [
      [
        ['name', 'Ada'],
        ['size', 'XL'],
      ],
      [['info', '年报']],
    ];
    const entries = [...before, ['file', new File([DATA], 'a.bin')], ...after];
    const answer = await postForm(url, entries, { origin: 'https://elsewhere.example' });
    expect(await unzipAt(need(200, answer).url)).toMatchObject({
      files: { 'a.bin': md5(DATA) },
      fields: [...before, ...after],
    });
  });

  test('does not take a chunk for a whole file when its fields come last', async () => {
    const { url, dataDir } = await startService();
    const answer = await postForm(url, [
      ['file', new File([DATA], 'a.bin')],
      ['chunks', '3'],
      ['chunk', '0'],
    ]);
    expect(answer.json).toMatchObject({ status: 400, detail: expect.stringContaining('must come before') });
    expect(storedPaths(dataDir)).toEqual([]);
  });
});

describe('chunks', () => {
  test.each([[[0, 1, 2, 3, 4]], [[4, 3, 2, 1, 0]], [[2, 2, 0, 4, 0, 1, 3]]])(
    'in the order %j, the last to arrive carries the link',
    async (order) => {
      const { url, dataDir } = await startService();
      const links = await new WebUpload(url, DATA, NO_HOOKS).putAll(order);
      expect(links.map(Boolean)).toEqual(order.map((_, n) => n === order.length - 1));
      expect(await md5At(links.at(-1))).toBe(md5(DATA));
      expect(rowCounts(dataDir)).not.toHaveProperty('loose_blobs');
    },
  );

  test('all at once, each twice, they make one transfer', async () => {
    const { url, dataDir } = await startService();
    const page = new WebUpload(url, DATA, NO_HOOKS);
    const send = async (number) => {
      const answer = await page.put(number);
      return need(200, answer.status >= 400 && answer.status < 500 ? await page.put(number) : answer).url;
    };
    const links = new Set((await Promise.all([...page.numbers, ...page.numbers].map(send))).filter(Boolean));
    expect(links.size).toBe(1);
    expect(await md5At([...links][0])).toBe(md5(DATA));
    expect(rowCounts(dataDir).transfers).toBe(1);
  });

  test('the chunk whose answer was lost gets the same link again', async () => {
    const { url, dataDir } = await startService();
    const links = await new WebUpload(url, DATA, NO_HOOKS).putAll([0, 1, 2, 4, 3, 3, 4]);
    expect(links.slice(4)).toEqual([links[4], links[4], links[4]]);
    expect(rowCounts(dataDir).transfers).toBe(1);
  });

  test('the same file with other fields is another transfer', async () => {
    const { url } = await startService();
    for (const team of ['red', 'blue']) {
      const links = await new WebUpload(url, DATA, { ...NO_HOOKS, team }).putAll();
      expect((await unzipAt(links.at(-1))).fields).toEqual([['team', team]]);
    }
  });

  test('checkChunk reports all that is held but the last, across a restart and whatever the id', async () => {
    const service = await startService();
    await new WebUpload(service.url, DATA).putAll([0, 2, 4]);
    await service.restart();
    const page = new WebUpload(service.url, DATA, { id: 'WU_FILE_3' });
    await eventually('a fresh connection', () => page.exists(0).catch(() => false));
    expect(await page.existing()).toEqual([0, 2]);
    expect((await page.merge()).json).toMatchObject({
      code: 'chunks_needed',
      needed: [
        [1, 1],
        [3, 3],
      ],
    });
    await page.putAll([1, 3]);
    expect(await md5At(need(200, await page.merge()).url)).toBe(md5(DATA));
  });

  test('checkChunk answers nonsense with 200, since pages hang on anything else', async () => {
    const page = new WebUpload((await startService()).url, DATA);
    await page.putAll([0]);
    for (const fields of [
      {},
      { chunk: '-1' },
      { chunk: 'x' },
      { chunk: 0, fileMd5: '' },
      { chunk: 0, chunkSize: 'x' },
    ]) {
      expect(need(200, await page.act('checkChunk', fields))).toEqual({ ifExist: 0 });
    }
  });

  test('merges at once share one transfer', async () => {
    const { url, dataDir } = await startService();
    const page = new WebUpload(url, DATA);
    await page.putAll();
    const answers = await Promise.all([page.merge(), page.merge(), page.merge()]);
    expect(new Set(answers.map((answer) => need(200, answer).url)).size).toBe(1);
    expect(rowCounts(dataDir).transfers).toBe(1);
  });

  test.each([
    ['a merge', {}, (page) => page.merge()],
    ['the last chunk', NO_HOOKS, (page) => page.put(4)],
  ])('%s that failed between the file and the transfer is finished by its repetition', async (_, said, end) => {
    const service = await startService({ beforeTransfer: () => Promise.reject(new Error('down')) });
    const page = new WebUpload(service.url, DATA, { ...said, info: 'kept' });
    await page.putAll(page.said.fileMd5 ? page.numbers : [0, 1, 2, 3]);
    expect((await end(page)).status).toBe(500);
    await service.restart({ beforeTransfer: undefined });
    const { url } = need(200, await eventually('a fresh connection', () => end(page).catch(() => false)));
    expect(await unzipAt(url)).toMatchObject({ files: { 'data.bin': md5(DATA) }, fields: [['info', 'kept']] });
  });

  test('very large ones are recorded as small blocks, and can still be recognised', async () => {
    const { url, dataDir } = await startService();
    const data = randomData(17 * MiB + 10);
    const links = await new WebUpload(url, data, { ...NO_HOOKS, chunkSize: 17 * MiB + 1 }).putAll([0, 1, 1]);
    expect(links[2]).toBe(links[1]);
    expect(md5(await bytesAt(plus(links[1], 'simple=y')))).toBe(md5(data));
    const db = new Sqlite(join(dataDir, 'softdrop.db'), { readonly: true });
    expect(db.prepare('select length(blocks) / 8 from files').pluck().all()).toEqual([19]);
    db.close();
  });

  test('one that does not fit is refused, and costs the upload nothing', async () => {
    const page = new WebUpload((await startService()).url, DATA);
    await page.putAll([0, 1]);
    const wrong = [
      [2, 10],
      [2, 0],
      [2, CHUNK + 1],
      [2, 3 * CHUNK],
      [1, 10],
      [1, CHUNK - 1],
      [4, 499],
      [4, 0],
      [5, 500],
    ];
    for (const [number, length] of wrong) {
      expect((await page.put(number, randomData(length))).json?.code, `${number}: ${length}`).toBe('invalid_chunk');
    }
    expect(await page.existing()).toEqual([0, 1]);
    expect(await md5At(need(200, await page.send()).url)).toBe(md5(DATA));
  });

  test.each([
    [{ size: undefined }, /needs "size"/],
    [{ size: '1e3' }, /"size" must be a whole number/],
    [{ chunk: '-1' }, /"chunk" must be a whole number/],
    [{ chunk: undefined }, /"chunk" counts from 0/],
    [{ chunks: 200_001 }, /at most 200000 chunks/],
    [{ chunks: undefined }, /announced with 4500 bytes, but 1000 arrived/],
  ])('%o is refused with its cause', async (said, detail) => {
    const { url, dataDir } = await startService();
    expect((await new WebUpload(url, DATA, said).put(0)).json).toMatchObject({
      status: 400,
      detail: expect.stringMatching(detail),
    });
    expect(storedPaths(dataDir)).toEqual([]);
  });
});

describe("the service's rules", () => {
  test.each([
    ['chunked', DATA],
    ['whole', DATA.subarray(0, 10)],
    ['empty', DATA.subarray(0, 0)],
  ])('formData becomes fields and options, %s and under a prefix', async (_, data) => {
    const { url } = await startService({ prefix: '/files', forwardDomains: 'example.org' });
    const said = { team: 'red', password: 'data', _soft_keep_days: '2', _soft_forward_url: 'https://example.org/' };
    const page = new WebUpload(url, data, { ...said, query: '?from=query' });
    await page.putAll();
    const transfer = need(200, await page.merge({ note: 'late', team: 'red', fileName: 'renamed' }));
    expect(transfer.url).toContain(`${url}/d/`);
    expect(transfer.forwardUrl).toContain('https://example.org/?soft_url=');
    expect((Date.parse(transfer.expiresAt) - Date.now()) / 86_400_000).toBeCloseTo(2, 2);
    expect(await unzipAt(transfer.url)).toMatchObject({
      files: { 'data.bin': md5(data) },
      fields: [
        ['from', 'query'],
        ['team', 'red'],
        ['password', 'data'],
        ['note', 'late'],
      ],
    });
  });

  test.each([
    ['file_too_large', { maxFileSize: DATA.length - 1 }, {}],
    ['type_not_allowed', { allowedTypes: '.pdf' }, {}],
    ['quota_exceeded', { ownerQuota: DATA.length - 1 }, {}],
    ['uploads_disabled', { uploads: false }, {}],
    ['invalid_token', { jwtSecret: JWT_SECRET }, {}],
    ['invalid_option', {}, { _soft_keep_days: 'soon' }],
    ['invalid_option', {}, { _soft_forward_url: 'https://elsewhere.example/' }],
    ['invalid_option', {}, { query: '?password=secret' }],
  ])('the first chunk is refused with %s', async (code, settings, said) => {
    const { url, dataDir } = await startService(settings);
    expect((await new WebUpload(url, DATA, said).put(0)).json.code).toBe(code);
    expect(storedPaths(dataDir)).toEqual([]);
    expect(rowCounts(dataDir)).not.toHaveProperty('uploads');
  });

  test('a file of exactly the limit and the quota passes', async () => {
    for (const chunkSize of [CHUNK, MiB]) {
      const { url } = await startService({ maxFileSize: DATA.length, ownerQuota: DATA.length });
      expect(await md5At(need(200, await new WebUpload(url, DATA, { chunkSize }).send()).url)).toBe(md5(DATA));
    }
  });

  test('a token in formData keeps two senders apart, and is no field', async () => {
    const { url } = await startService({ jwtSecret: JWT_SECRET });
    const pages = [];
    for (const sub of ['ada', 'bob']) {
      const _soft_token = await tokenFor(sub);
      pages.push(new WebUpload(url, randomData(DATA.length, sub), { _soft_token }));
    }
    for (const number of pages[0].numbers) for (const page of pages) await page.putAll([number]);
    expect((await pages[0].merge()).status).toBe(401);
    for (const page of pages) {
      const transfer = need(200, await page.merge({ _soft_token: page.said._soft_token }));
      expect(await unzipAt(transfer.url)).toMatchObject({ files: { 'data.bin': md5(page.data) }, fields: [] });
    }
  });

  test('abandoned chunks and unmerged files expire', async () => {
    const { url, dataDir } = await startService({ unfinishedDays: 1, sweepSeconds: 0.1 });
    await new WebUpload(url, DATA).putAll([0]);
    await new WebUpload(url, DATA, { fileMd5: 'whole', chunkSize: MiB }).putAll();
    setClockAhead(86_400_000);
    await eventually(
      'an empty store',
      () => storedPaths(dataDir).length + Object.keys(rowCounts(dataDir)).length === 0,
    );
  });

  test('cookies are allowed only to a site that is named', async () => {
    const origin = 'https://site.example';
    for (const [allowedOrigins, expected] of [
      [origin, 'true'],
      ['*', null],
    ]) {
      const { url } = await startService({ allowedOrigins });
      const headers = { origin, 'access-control-request-method': 'POST' };
      const answer = await call(`${url}/FileUploadServlet`, { method: 'OPTIONS', headers });
      expect(answer.headers.get('access-control-allow-credentials')).toBe(expected);
    }
  });
});
