// Requests with Softdrop-Offset, which may begin and end anywhere in a file.
import { rmSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { difference, union } from '../../../shared/ranges.js';
import { Api, call, md5At, need } from '../../support/api.js';
import { eventually, md5, randomData } from '../../support/data.js';
import { setClockAhead } from '../../support/fake-time.js';
import { rowCounts, startService, storedPaths } from '../../support/service.js';

const CHUNK = 16_384;
const data = randomData(4 * CHUNK + 77);
const IF_MISSING = { 'softdrop-if-missing': '1' };

async function begin(options) {
  const service = await startService(options);
  const api = new Api(service.url);
  const upload = await api.open(data, { maxChunkSize: CHUNK });
  /** What checkChunk says is there. */
  async function stored() {
    const { held, partial } = need(200, await api.check(data));
    return { held, partial };
  }
  async function expectFile() {
    const { fileId } = need(200, await upload.merge());
    const { url } = need(201, await api.post('transfers', { files: [{ fileId, path: 'a' }] }));
    expect(await md5At(url)).toBe(md5(data));
    expect([storedPaths(service.dataDir).length, rowCounts(service.dataDir).fragments]).toEqual([1, undefined]);
  }
  return { service, api, upload, stored, expectFile };
}

test('ranges may come in any order, overlap and race, and exactly their bytes are held', async () => {
  const { api } = await begin();
  const position = fc.oneof(
    fc.nat(data.length),
    fc.nat(4).map((number) => number * CHUNK),
  );
  const range = fc.uniqueArray(position, { minLength: 2, maxLength: 2 }).map((ends) => ends.sort((a, b) => a - b));
  let seed = 0;
  const property = fc.asyncProperty(fc.array(range, { maxLength: 6 }), async (ranges) => {
    const bytes = randomData(data.length, ++seed);
    const upload = await api.open(bytes, { maxChunkSize: CHUNK });
    const putAll = (list) =>
      Promise.all(list.map(async ([start, end]) => need(204, await upload.putRange(start, end))));
    await putAll(ranges);
    const { held, partial = [] } = need(200, await api.check(bytes));
    const whole = held.map(([first, last]) => [first * CHUNK, Math.min(bytes.length, (last + 1) * CHUNK)]);
    expect(union([...whole, ...partial])).toEqual(union(ranges));
    await putAll(difference([[0, bytes.length]], union(ranges)));
    expect(need(200, await upload.merge()).md5).toBe(md5(bytes));
  });
  await fc.assert(property, { seed: 25, numRuns: 15 });
});

describe('what arrived is kept', () => {
  test.each([
    ['a whole chunk', 0, 1.5 * CHUNK, { held: [[0, 0]], partial: [[CHUNK, 1.5 * CHUNK]] }],
    ['the rest of a chunk', 100, 900, { held: [], partial: [[100, 1000]] }],
  ])('when the connection falls silent in %s, and the request can still end', async (_, start, sent, expected) => {
    const { upload, stored, expectFile } = await begin();
    const request = await upload.putRangePartly(start, data.length, sent);
    await eventually('the part', async () => (await stored()).partial);
    expect(await stored()).toEqual(expected);
    expect(await request.finish()).toBe(204);
    if (start > 0) need(204, await upload.putRange(0, start));
    await expectFile();
  });

  test('after a cut, and through a restart', async () => {
    const { service, upload, stored, expectFile } = await begin();
    const request = await upload.putRangePartly(0, data.length, CHUNK + 500);
    await eventually('the first chunk', async () => (await stored()).held.length > 0);
    request.cut();
    await eventually('the part', async () => (await stored()).partial);
    await service.restart();
    expect(await stored()).toEqual({ held: [[0, 0]], partial: [[CHUNK, CHUNK + 500]] });
    need(204, await upload.putRange(CHUNK + 500, data.length));
    await expectFile();
  });

  test('of a compressed body', async () => {
    const { upload, stored } = await begin();
    const body = deflateSync(data);
    const headers = { 'softdrop-inflated-length': data.length };
    const request = await upload.putPartly(0, body, CHUNK / 2, { ...headers, 'softdrop-offset': 0 });
    const [[start, end]] = await eventually('the part', async () => (await stored()).partial);
    request.cut();
    expect([start, end > CHUNK / 2 - 100]).toEqual([0, true]);
  });

  test('and the admin sees it as received, each byte once', async () => {
    const adminToken = 'a'.repeat(32);
    const { service, upload } = await begin({ adminToken });
    need(204, await upload.putRange(0, CHUNK + 500));
    need(204, await upload.putRange(10, 20));
    const headers = { authorization: `Bearer ${adminToken}` };
    const { uploads } = need(200, await call(`${service.url}/api/v1/admin/uploads`, { headers }));
    expect(uploads.map(({ received }) => received)).toEqual([CHUNK + 500]);
  });
});

test('a request that asks for it is turned away only when its first byte is held', async () => {
  const { upload } = await begin();
  need(204, await upload.putRange(100, 200));
  const statusAt = async (start) => (await upload.putRange(start, start + 1, { headers: IF_MISSING })).status;
  expect([await statusAt(100), await statusAt(199), await statusAt(99), await statusAt(200)]).toEqual([
    412, 412, 204, 204,
  ]);
});

test('asking what is held while the merge ends never says that nothing is', async () => {
  const { upload, stored } = await begin();
  await upload.putAll();
  let isMerged = false;
  const merging = upload.merge().finally(() => (isMerged = true));
  async function keepAsking() {
    do expect((await stored()).held).toEqual([[0, 4]]);
    while (!isMerged);
  }
  await Promise.all([merging, keepAsking(), keepAsking(), keepAsking()]);
});

test('a wrong part is found by the merge, and its chunk can be replaced in parts', async () => {
  const { upload, stored, expectFile } = await begin();
  need(204, await upload.putRange(CHUNK, CHUNK + 10, { body: Buffer.alloc(10) }));
  need(204, await upload.putRange(0, CHUNK));
  need(204, await upload.putRange(CHUNK + 10, data.length));
  expect((await upload.merge()).json.needed).toEqual([[1, 1]]);
  need(204, await upload.putRange(CHUNK, CHUNK + 5000));
  expect(await stored()).toEqual({ held: [[0, 4]], partial: [[CHUNK, CHUNK + 5000]] });
  need(204, await upload.putRange(CHUNK + 5000, 2 * CHUNK));
  await expectFile();
});

test('a part that the store has lost is asked for again', async () => {
  const { service, upload, stored, expectFile } = await begin();
  need(204, await upload.putRange(0, 1000));
  for (const path of storedPaths(service.dataDir)) rmSync(path);
  need(204, await upload.putRange(1000, data.length));
  expect(await stored()).toEqual({ held: [[1, 4]], partial: [[1000, CHUNK]] });
  need(204, await upload.putRange(0, 1000));
  await expectFile();
});

describe('space', () => {
  test("a file of exactly the quota's size can come in parts, and overlapping ones are stored once", async () => {
    const { service, upload, expectFile } = await begin({ totalQuota: data.length });
    for (let start = 0; start < 10; start++) need(204, await upload.putRange(start, 10_000 + start));
    expect(rowCounts(service.dataDir).fragments).toBe(10);
    expect((await new Api(service.url).check(randomData(1))).json.code).toBe('quota_exceeded');
    for (let start = 0; start < data.length; start += 5000)
      need(204, await upload.putRange(start, Math.min(data.length, start + 5000)));
    await expectFile();
  });

  test('the first part of an upload that seemed to be instant takes its quota', async () => {
    const { api, upload } = await begin({ totalQuota: data.length + CHUNK });
    await upload.putAll();
    need(200, await upload.merge());
    expect((await (await api.open(data)).putRange(5, 10)).json.code).toBe('quota_exceeded');
  });

  test('the number of parts is limited, and whole chunks still pass', async () => {
    const { upload, expectFile } = await begin();
    let answer;
    let count = -1;
    do answer = await upload.putRange(2 * ++count, 2 * count + 1);
    while (answer.status === 204 && count < 200);
    expect([count, answer.json.code, answer.json.limit]).toEqual([96, 'invalid_chunk', 96]);
    need(204, await upload.putRange(0, data.length));
    await expectFile();
  });

  test('cancelling frees the parts', async () => {
    const { service, api, upload } = await begin();
    need(204, await upload.putRange(5, CHUNK + 10));
    need(204, await api.post('cancel', { uploadId: upload.uploadId }));
    expect([storedPaths(service.dataDir), rowCounts(service.dataDir)]).toEqual([[], {}]);
  });

  test('a part of a chunk that is held goes after an hour, and the others stay', async () => {
    const { service, upload, stored } = await begin();
    need(204, await upload.putRange(0, CHUNK + 10));
    need(204, await upload.putRange(5, 10));
    setClockAhead(3_700_000);
    await service.restart();
    await eventually('the sweep', async () => (await stored()).partial.length === 1);
    expect(await stored()).toEqual({ held: [[0, 0]], partial: [[CHUNK, CHUNK + 10]] });
  });
});

test.each([
  ['an offset past its chunk', 0, CHUNK, 1, 'invalid_chunk'],
  ['a body past the file', 4, 70, 8, 'invalid_chunk'],
  ['an empty body', 0, 5, 0, 'invalid_chunk'],
  ['an offset that is no number', 0, '-1', 1, 'invalid_request'],
])('%s is refused, and nothing of it is held', async (_, number, offset, length, code) => {
  const { upload, stored } = await begin();
  const answer = await upload.put(number, data.subarray(0, length), { 'softdrop-offset': offset });
  expect([answer.json.code, await stored()]).toEqual([code, { held: [] }]);
});
