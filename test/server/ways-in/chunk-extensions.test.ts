// What the chunk protocol and packs offer beyond version 0.1, request by request.
import { randomUUID } from 'node:crypto';
import { request } from 'node:http';
import { constants, deflateSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { announced, Api, call, md5At, need } from '../../support/api.js';
import { md5, MiB, randomData, sleep } from '../../support/data.js';
import { rowCounts, startService } from '../../support/service.js';
import { tableData } from '../../support/table.js';

async function start(options) {
  const service = await startService(options);
  return Object.assign(new Api(service.url), { dataDir: service.dataDir });
}

const put = (api, route, body, headers) =>
  call(`${api.url}/api/v1/${route}`, { method: 'PUT', body, headers: { ...api.headers, ...headers } });
const keyed = () => ({ 'idempotency-key': randomUUID() });

function packOf(files, transfer) {
  const line = `${JSON.stringify({ files: files.map(announced), transfer })}\n`;
  return Buffer.concat([line, ...files.map(([, bytes]) => bytes)].map((piece) => Buffer.from(piece)));
}

describe('chunks that begin their own upload', () => {
  const data = randomData(2 * MiB);
  function putFirst(api, body) {
    const file = { fileMd5: md5(data.subarray(0, 1024)), size: data.length, chunkSize: MiB, name: 'größe 1.bin' };
    const headers = { 'softdrop-file': String(new URLSearchParams(file)), 'softdrop-chunk': '0' };
    return put(api, 'chunks', body, headers);
  }

  test('go into the upload that checkChunk names, and are not taken twice', async () => {
    const api = await start();
    need(204, await putFirst(api, data.subarray(0, MiB)));
    const upload = await api.open(data);
    expect(upload.held).toEqual([0]);
    await upload.putAll([1]);
    expect(need(200, await upload.merge()).md5).toBe(md5(data));
    expect((await putFirst(api, 'refused unread')).json.code).toBe('chunk_held');
    expect(rowCounts(api.dataDir).chunks).toBeUndefined();
  });

  test.each([
    [{ allowedTypes: ['.csv'] }, {}, 'type_not_allowed'],
    [{ maxFileSize: MiB }, {}, 'file_too_large'],
    [{ totalQuota: MiB }, {}, 'quota_exceeded'],
    [{}, { chunkSize: MiB / 2 }, 'invalid_chunk'],
    [{}, { size: 'many' }, 'invalid_request'],
  ])('meet the rules of checkChunk: %o %o', async (options, changes, code) => {
    const api = await start(options);
    const file = { fileMd5: md5('x'), size: 2 * MiB, chunkSize: MiB, name: 'a.bin', ...changes };
    const headers = { 'softdrop-file': String(new URLSearchParams(file)), 'softdrop-chunk': '0' };
    expect((await put(api, 'chunks', 'x', headers)).json).toMatchObject({ code });
  });
});

test('a merge that is sent early waits for the last chunk', async () => {
  const upload = await (await start()).open(randomData(2 * MiB));
  await upload.putAll([0]);
  const merging = upload.merge({ ...upload.claim, awaitChunks: true });
  await sleep(200);
  await upload.putAll([1]);
  expect(need(200, await merging).md5).toBe(md5(upload.data));
});

describe('a compressed body', () => {
  const data = tableData(2 * MiB);
  const putDeflated = (upload, body, length) =>
    put(upload.api, 'chunks', body, { ...upload.headers(0), 'softdrop-inflated-length': String(length) });

  test('is stored, and verified, as the original bytes', async () => {
    const upload = await (await start()).open(data);
    need(204, await putDeflated(upload, deflateSync(data), data.length));
    expect(need(200, await upload.merge()).md5).toBe(md5(data));
  });

  test.each([
    ['holds less than it says', deflateSync(data.subarray(0, 5000)), /holds 5000 bytes/],
    ['is cut short', deflateSync(data).subarray(0, 5000), /cannot be inflated/],
    ['is not compressed', data.subarray(0, 5000), /cannot be inflated/],
  ])('that %s is refused, and no part of a chunk is kept', async (_, body, detail) => {
    const api = await start();
    const { json } = await putDeflated(await api.open(data), body, data.length);
    expect(json).toMatchObject({ code: 'checksum_mismatch', detail: expect.stringMatching(detail) });
    expect((await api.open(data)).held).toEqual([]);
  });

  const emptyBlocks = Buffer.alloc(5 * 300_000, Buffer.from([0, 0, 0, 0xff, 0xff]));
  test.each([
    ['passes its length', deflateSync(Buffer.alloc(3 * MiB), { finishFlush: constants.Z_SYNC_FLUSH }), /holds more/],
    ['goes on without giving a byte', Buffer.concat([Buffer.from([0x78, 1]), emptyBlocks]), /far longer/],
  ])('that %s is refused before it ends', async (_, beginning, detail) => {
    const upload = await (await start()).open(data);
    const headers = { ...upload.headers(0), 'softdrop-inflated-length': MiB };
    const outgoing = request(`${upload.api.url}/api/v1/chunks`, { method: 'PUT', headers, agent: false });
    onTestFinished(() => void outgoing.destroy());
    const response = await new Promise((resolve) =>
      outgoing
        .on('response', resolve)
        .on('error', () => {})
        .write(beginning),
    );
    expect(JSON.parse(Buffer.concat(await response.toArray()).toString()).detail).toMatch(detail);
  });

  test('that announces more than the file has is refused unread', async () => {
    const upload = await (await start()).open(data);
    expect((await putDeflated(upload, deflateSync(data), 3 * MiB)).json.code).toBe('invalid_chunk');
  });
});

describe('an inline transfer', () => {
  test('is made by the merge, and is the one that a plain repeat gives', async () => {
    const api = await start();
    const earlier = { fileId: await api.store('first'), path: 'a.txt' };
    const upload = await api.open(randomData(MiB + 1));
    await upload.putAll();
    const [headers, options] = [keyed(), { keepDays: 2 }];
    const transfer = { files: [{ path: 'b.bin' }, earlier], options };
    const answer = need(
      200,
      await api.post('mergeChunks', { uploadId: upload.uploadId, ...upload.claim, transfer }, headers),
    );
    expect(answer.transfer.files.map((file) => file.md5)).toEqual([md5(upload.data), md5('first')]);
    const files = [{ fileId: answer.fileId, path: 'b.bin' }, earlier];
    expect(need(201, await api.post('transfers', { files, options }, headers))).toEqual(answer.transfer);
  });

  test('is made once by packs that race', async () => {
    const api = await start();
    const [body, headers] = [packOf([['a.txt', 'a']], { files: [{ path: 'a.txt' }] }), keyed()];
    const answers = await Promise.all([1, 2, 3].map(async () => need(200, await put(api, 'files', body, headers))));
    expect(answers).toEqual(Array(3).fill(answers[0]));
    expect(await md5At(answers[0].transfer.url)).toBe(md5('a'));
    expect(rowCounts(api.dataDir)).toMatchObject({ files: 1, transfers: 1 });
  });

  test.each([
    ['a bad option', { files: [{ path: 'a.txt' }], options: { pasword: 'x' } }, 'invalid_option'],
    ['a misplaced password', { files: [{ path: 'a.txt' }], password: 'x' }, 'invalid_request'],
    ['a file too many', { files: [{ path: 'a.txt' }, { path: 'b.txt' }] }, 'invalid_request'],
    ['a file too few', { files: [] }, 'invalid_request'],
  ])('with %s is refused, and the file is kept', async (_, transfer, code) => {
    const answer = need(200, await put(await start(), 'files', packOf([['a.txt', 'a']], transfer), keyed()));
    expect(answer).toEqual({
      files: [{ fileId: expect.any(String) }],
      transferProblem: expect.objectContaining({ code }),
    });
  });

  test('is not made when a file of its pack fails, or without a key', async () => {
    const api = await start({ allowedTypes: ['.txt'] });
    const files = ['a.txt', 'b.exe'].map((name) => [name, name]);
    const body = packOf(files, { files: files.map(([path]) => ({ path })) });
    expect(Object.keys(need(200, await put(api, 'files', body, keyed())))).toEqual(['files']);
    expect((await put(api, 'files', body)).json.detail).toMatch('Idempotency-Key');
  });
});

describe('a list in parts', () => {
  async function sendList(api, text) {
    const parts = [Buffer.from(text).subarray(0, 63), Buffer.from(text).subarray(63)];
    return Promise.all(parts.map(async (part) => need(200, await put(api, 'listParts', part)).partId));
  }

  test('makes a transfer whatever the limits on files, for its owner alone, and is then freed', async () => {
    const api = await start({ allowedTypes: ['.txt'], maxFileSize: 10 });
    const fileId = await api.store('a', { name: 'a.txt' });
    const partIds = await sendList(api, JSON.stringify({ files: [{ fileId, path: 'üüüüüü.txt' }] }));
    expect((await new Api(api.url).post('transfersFromList', { partIds })).json.missing).toEqual(partIds);
    const transfer = need(201, await api.post('transfersFromList', { partIds, options: { password: 'secret' } }));
    expect(transfer.files).toEqual([{ path: 'üüüüüü.txt', size: 1, md5: md5('a'), url: `${transfer.url}?file=0` }]);
    expect((await call(`${transfer.url}?download=y`)).status).toBe(401);
    expect(rowCounts(api.dataDir).files).toBe(1);
  });

  test.each(['null', '{"files":', '{"files":[{"path":"a"}]}'])('%s is refused and freed', async (text) => {
    const api = await start();
    const partIds = await sendList(api, text);
    expect((await api.post('transfersFromList', { partIds })).json.code).toBe('invalid_request');
    expect(rowCounts(api.dataDir).files).toBeUndefined();
  });

  test('takes no part of more than 1 MiB', async () => {
    expect((await put(await start(), 'listParts', randomData(MiB + 1))).json.code).toBe('request_too_large');
  });
});

test('JSON may come in a form, but not in one that any site could post', async () => {
  const authorize = () => ({ owner: 'ada' });
  const api = await start({ authorize });
  const body = new FormData();
  body.append('file', new Blob([JSON.stringify({ files: [announced(['a.txt', 'a'])] })]));
  const post = (headers) => call(`${api.url}/api/v1/checkFiles`, { method: 'POST', body, headers });
  expect(need(200, await post(api.headers))).toEqual({ files: [{}] });
  expect((await post({})).json.code).toBe('unsupported_body');
});
