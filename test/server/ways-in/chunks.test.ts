import { readFileSync, statSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { Api, call, md5At, need } from '../../support/api.js';
import { eventually, md5, MiB, randomData } from '../../support/data.js';
import { rowCounts, startService, storedPaths } from '../../support/service.js';

const data = randomData(6 * MiB + 77);

async function setUp(options) {
  const service = await startService(options);
  return { service, api: new Api(service.url) };
}

async function linkTo(api, merged) {
  return need(201, await api.post('transfers', { files: [{ fileId: need(200, merged).fileId, path: 'a' }] })).url;
}

describe('receiving', () => {
  test.each([0, 1, MiB - 1, MiB, MiB + 1, 2 * MiB])('a file of %i bytes comes back whole', async (size) => {
    const { api } = await setUp();
    const transfer = await api.send(data.subarray(0, size));
    expect(transfer.files).toEqual([
      { path: 'data.bin', size, md5: md5(data.subarray(0, size)), url: `${transfer.url}?file=0` },
    ]);
    expect(await md5At(transfer.url)).toBe(transfer.files[0].md5);
  });

  test('runs arrive in any order, at once and overlapping, and racing merges give one file', async () => {
    const { api } = await setUp();
    const upload = await api.open(data);
    const runs = [
      [4, 3],
      [0, 2],
      [1, 4],
      [6, 1],
      [0, 7],
    ];
    for (const answer of await Promise.all(
      runs.map(([first, count]) => upload.put(first, upload.chunks(first, count))),
    ))
      need(204, answer);
    const merges = await Promise.all([upload.merge(), upload.merge({ md5: md5(data).toUpperCase() }), upload.merge()]);
    expect(new Set([...merges, await upload.merge()].map((answer) => need(200, answer).fileId)).size).toBe(1);
    need(204, await upload.put(0, randomData(MiB, 'too late')));
    expect(await md5At(await linkTo(api, merges[0]))).toBe(md5(data));
  });

  test('chunks lie at their offsets under the MD5 directory, and the merge moves that file', async () => {
    const { service, api } = await setUp();
    const upload = await api.open(data);
    await upload.putAll(upload.numbers.toReversed());
    const [part] = storedPaths(service.dataDir);
    expect(part).toContain(`/chunks/${md5(data.subarray(0, 1024))}/`);
    expect(md5(readFileSync(part))).toBe(md5(data));
    const { ino } = statSync(part);
    const { fileId } = need(200, await upload.merge());
    expect(storedPaths(service.dataDir)).toEqual([`${service.dataDir}/files/${fileId.slice(0, 3)}/${fileId}`]);
    expect(statSync(storedPaths(service.dataDir)[0]).ino).toBe(ino);
  });

  test('checkChunk reports the same upload and its chunks after a restart', async () => {
    const { service, api } = await setUp();
    const upload = await api.open(data);
    await upload.putAll([0, 1, 4]);
    await service.restart();
    expect(need(200, await api.check(data))).toEqual({
      uploadId: upload.uploadId,
      chunkSize: MiB,
      held: [
        [0, 1],
        [4, 4],
      ],
    });
    expect(await md5At((await api.send(data)).url)).toBe(md5(data));
  });

  test('a cut request keeps its whole chunks', async () => {
    const { api } = await setUp();
    const upload = await api.open(data);
    const request = await upload.putPartly(1, upload.chunks(1, 4), 2.5 * MiB);
    await eventually('two chunks', async () => (await api.open(data)).held.length === 2);
    request.cut();
    await request.status;
    expect((await api.open(data)).held).toEqual([1, 2]);
    expect(await md5At((await api.send(data)).url)).toBe(md5(data));
  });

  test('a run that asks for it is turned away when its first chunk is held, and is not read to its end', async () => {
    const { service, api } = await setUp();
    const upload = await api.open(data);
    const careful = await new Api(service.url, { ...api.headers, 'softdrop-if-missing': '1' }).open(data);
    need(204, await careful.put(1));
    const repeat = await careful.putPartly(1, upload.chunks(1, 4), 1000);
    expect(await repeat.status).toBe(412);
    await repeat.closed;
    need(204, await upload.put(1, upload.chunks(1, 2)));
    need(204, await careful.put(0, upload.chunks(0, 4)));
    expect(await md5At((await api.send(data)).url)).toBe(md5(data));
  });

  test('a stalled request does not block its retry, and cannot write afterwards', async () => {
    const { api } = await setUp();
    const upload = await api.open(data);
    const stalled = await upload.putPartly(1, Buffer.concat([upload.chunks(1), randomData(MiB, 'stale')]), 1.5 * MiB);
    await eventually('the first chunk of the run', async () => (await api.open(data)).held.length === 1);
    const { url } = await api.send(data);
    expect(await stalled.finish()).toBe(204);
    expect(await md5At(url)).toBe(md5(data));
  });

  test('maxChunkSize starts the upload again with smaller chunks', async () => {
    const { service, api } = await setUp();
    const first = await api.open(data);
    await first.putAll([0]);
    const second = await api.open(data, { maxChunkSize: 500_000 });
    expect(second).toMatchObject({ chunkSize: 500_000, held: [] });
    expect((await first.put(1)).json.code).toBe('upload_not_found');
    expect((await api.open(data)).uploadId).toBe(second.uploadId);
    expect(await md5At((await api.send(data)).url)).toBe(md5(data));
    expect(storedPaths(service.dataDir)).toHaveLength(1);
  });

  test.each([
    ['past the last chunk', 7, 1],
    ['a short chunk', 0, MiB - 1],
    ['a chunk and a half', 0, 1.5 * MiB],
    ['a last chunk that is too long', 6, 78],
    ['an empty body', 0, 0],
  ])('%s is refused, and nothing of it is held', async (_what, first, length) => {
    const { api } = await setUp();
    const answer = await (await api.open(data)).put(first, data.subarray(0, length));
    expect([answer.status, answer.json.code]).toEqual([400, 'invalid_chunk']);
    expect((await api.open(data)).held).toEqual([]);
  });

  test('a body of undeclared length that ends inside a chunk is refused', async () => {
    const { service, api } = await setUp();
    const upload = await api.open(data);
    const body = new Blob([data.subarray(0, 1.5 * MiB)]).stream();
    const answer = await call(`${service.url}/api/v1/chunks`, {
      method: 'PUT',
      headers: upload.headers(0),
      body,
      duplex: 'half',
    });
    expect(answer.json).toMatchObject({ status: 400, detail: expect.stringContaining('chunk 1') });
    expect((await api.open(data)).held).toEqual([0]);
  });

  test('cancelling frees an open upload, and a merged one that is in no transfer', async () => {
    const { service, api } = await setUp();
    const [open, merged] = [await api.open(data), await api.open(data.subarray(1))];
    await open.putAll([0, 3]);
    await merged.putAll();
    need(200, await merged.merge());
    for (const { uploadId } of [open, merged]) need(204, await api.post('cancel', { uploadId }));
    expect([storedPaths(service.dataDir), rowCounts(service.dataDir)]).toEqual([[], {}]);
  });

  test('cancelling and discarding leave a file that a transfer lists', async () => {
    const { api } = await setUp();
    const upload = await api.open(data);
    await upload.putAll();
    const merged = await upload.merge();
    const url = await linkTo(api, merged);
    need(204, await api.post('cancel', { uploadId: upload.uploadId }));
    need(204, await api.post('discard', { fileIds: [merged.json.fileId] }));
    expect(await md5At(url)).toBe(md5(data));
  });
});

describe('merging', () => {
  test('names the chunks that are missing or different, and takes their replacements', async () => {
    const { api } = await setUp();
    const upload = await api.open(data);
    await upload.putAll([0, 2, 3, 6]);
    need(204, await upload.put(1, randomData(MiB, 'wrong')));
    expect(need(409, await upload.merge())).toMatchObject({
      code: 'chunks_needed',
      needed: [
        [1, 1],
        [4, 5],
      ],
    });
    await upload.putAll([4, 5, 1]);
    expect(await md5At(await linkTo(api, await upload.merge()))).toBe(md5(data));
  });

  test('checks the MD5 against the stored bytes, even when every CRC agrees', async () => {
    const { api } = await setUp();
    const upload = await api.open(data);
    // Adding the CRC's own polynomial changes the bytes and not the CRC.
    const forged = Buffer.from(upload.chunks(2));
    [0x41, 0x06, 0x71, 0xdb, 0x01].forEach((byte, index) => (forged[index] ^= byte));
    expect(crc32(forged)).toBe(crc32(upload.chunks(2)));
    await upload.putAll();
    need(204, await upload.put(2, forged));
    expect(need(409, await upload.merge()).needed).toEqual([[0, 6]]);
    await upload.putAll();
    expect(await md5At(await linkTo(api, await upload.merge()))).toBe(md5(data));
  });

  test('a wrong claim loses nothing, and never gets the file of another claim', async () => {
    const { api } = await setUp();
    const upload = await api.open(data);
    await upload.putAll();
    expect(need(409, await upload.merge({ md5: md5('other') })).needed).toEqual([[0, 6]]);
    expect(need(400, await upload.merge({ md5: md5(data), crc32: [1] })).detail).toContain('7 chunks');
    need(200, await upload.merge());
    expect(need(409, await upload.merge({ md5: md5('other') })).code).toBe('upload_conflict');
  });
});
