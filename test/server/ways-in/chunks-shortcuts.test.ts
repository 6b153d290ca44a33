// Files that need no chunks: instant uploads, and batches of small files.
import { describe, expect, test } from 'vitest';
import { announced, Api, call, md5At, need } from '../../support/api.js';
import { md5, MiB, randomData } from '../../support/data.js';
import { rowCounts, startService, storedPaths } from '../../support/service.js';
import { unzipAt } from '../../support/zip.js';

const data = randomData(6 * MiB + 77);

async function setUp(options) {
  const service = await startService(options);
  return { service, api: new Api(service.url) };
}

async function linkTo(api, merged) {
  return need(201, await api.post('transfers', { files: [{ fileId: need(200, merged).fileId, path: 'a' }] })).url;
}

function changedAt(position) {
  const copy = Buffer.from(data);
  copy[position] ^= 0xff;
  return copy;
}

describe('instant upload', () => {
  test('the same file again needs no bytes and no space', async () => {
    const { service, api } = await setUp();
    const fileId = await api.store(data);
    const again = await api.open(data);
    expect(again.held).toEqual(again.numbers);
    expect(need(200, await again.merge()).fileId).toBe(fileId);
    expect(storedPaths(service.dataDir)).toHaveLength(1);
  });

  test('a lookalike, a claim with one other CRC, and one with no CRCs must send their bytes', async () => {
    const { api } = await setUp();
    const original = await api.send(data);
    const again = await api.open(data);
    need(409, await again.merge({ md5: md5(data) }));
    need(409, await again.merge({ md5: md5(data), crc32: again.claim.crc32.with(3, 0) }));
    const lookalike = changedAt(3 * MiB);
    expect(await md5At((await api.send(lookalike)).url)).toBe(md5(lookalike));
    expect(await md5At(original.url)).toBe(md5(data));
  });

  test('the file outlives the deletion of its transfer while an instant upload counts on it', async () => {
    const { api } = await setUp();
    const { deleteUrl } = await api.send(data);
    const again = await api.open(data);
    need(204, await call(deleteUrl, { method: 'DELETE' }));
    expect(await md5At(await linkTo(api, await again.merge()))).toBe(md5(data));
  });

  test("knowing another owner's ids and checksums gets nothing", async () => {
    const { service, api } = await setUp();
    const fileId = await api.store(data);
    const { uploadId } = await api.open(data.subarray(1));
    const stranger = new Api(service.url);
    const own = await stranger.open(data);
    expect(own.held).toEqual([]);
    need(409, await own.merge());
    expect(need(404, await stranger.post('transfers', { files: [{ fileId, path: 'a' }] })).missing).toEqual([fileId]);
    need(204, await stranger.post('discard', { fileIds: [fileId] }));
    own.uploadId = uploadId;
    for (const answer of [await own.put(0), await own.merge(), await stranger.post('cancel', { uploadId })])
      need(404, answer);
    need(201, await api.post('transfers', { files: [{ fileId, path: 'a' }] }));
  });
});

describe('batches of small files', () => {
  const files = [
    ['a.txt', 'one'],
    ['empty', ''],
    ['b/a.txt', 'one'],
    ['c.bin', randomData(MiB)],
  ];

  test('arrive verified, with equal files stored once, and a repeat stores nothing more', async () => {
    const { service, api } = await setUp();
    expect(need(200, await api.post('checkFiles', { files: files.map(announced) })).files).toEqual([{}, {}, {}, {}]);
    const results = need(200, await api.putBatch(files));
    expect(need(200, await api.putBatch(files))).toEqual(results);
    expect(need(200, await api.post('checkFiles', { files: files.map(announced) }))).toEqual(results);
    expect(need(200, await new Api(service.url).post('checkFiles', { files: [announced(files[0])] })).files).toEqual([
      {},
    ]);
    expect(storedPaths(service.dataDir)).toHaveLength(3);
    const { url } = need(
      201,
      await api.post('transfers', { files: files.map(([path], n) => ({ path, ...results.files[n] })) }),
    );
    expect((await unzipAt(url)).files).toEqual(Object.fromEntries(files.map(([path, bytes]) => [path, md5(bytes)])));
  });

  test('one that is damaged or refused fails alone', async () => {
    const { service, api } = await setUp({ allowedTypes: '.txt', maxFileSize: 10 });
    const batch = [
      ['good.txt', 'good'],
      ['md5.txt', 'md5'],
      ['crc.txt', 'crc'],
      ['tool.exe', 'x'],
      ['long.txt', 'x'.repeat(11)],
    ];
    const lies = { 'md5.txt': { md5: md5('other') }, 'crc.txt': { crc32: 1 } };
    const answer = need(200, await api.putBatch(batch, (entry) => ({ ...entry, ...lies[entry.name] })));
    const codes = [undefined, 'checksum_mismatch', 'checksum_mismatch', 'type_not_allowed', 'file_too_large'];
    expect(answer.files.map((file) => file.error?.code)).toEqual(codes);
    expect(storedPaths(service.dataDir)).toHaveLength(1);
  });

  test.each([
    [1, 'incomplete_body'],
    [-1, 'invalid_request'],
    [MiB, 'request_too_large'],
  ])('a size that is off by %i refuses all, and leaves nothing', async (error, code) => {
    const { service, api } = await setUp();
    const answer = await api.putBatch(
      [
        ['a', 'first'],
        ['b', 'second'],
      ],
      (entry, n) => ({ ...entry, size: entry.size + n * error }),
    );
    expect(answer.json.code).toBe(code);
    expect([storedPaths(service.dataDir), rowCounts(service.dataDir)]).toEqual([[], {}]);
  });
});
