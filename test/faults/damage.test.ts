// Stored files that go missing or change behind the service's back.
import { mkdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { Api, call, md5At, need, plus, received } from '../support/api.js';
import { eventually, md5, MiB, randomData } from '../support/data.js';
import { rowCounts, startService, storedPaths } from '../support/service.js';

const DATA = randomData(3 * MiB);

function flip(path, at) {
  const bytes = readFileSync(path);
  bytes[at] ^= 1;
  writeFileSync(path, bytes);
}

const DAMAGES = {
  missing: (path) => rmSync(path),
  'gone with its directory': (path) => rmSync(dirname(path), { recursive: true }),
  empty: (path) => truncateSync(path, 0),
  'a byte short': (path) => truncateSync(path, DATA.length - 1),
  'changed at its start': (path) => flip(path, 0),
  'changed in a later block': (path) => flip(path, MiB + 5),
};

test.for(Object.keys(DAMAGES))('a file that is %s gives no wrong byte, and can be sent again', async (damage) => {
  const { url, dataDir, logged } = await startService();
  const api = new Api(url);
  const transfer = await api.send(DATA);
  DAMAGES[damage](storedPaths(dataDir)[0]);

  const { complete, bytes } = await received(plus(transfer.url, 'simple=y'));
  expect(complete).toBe(false);
  expect(md5(bytes)).toBe(md5(DATA.subarray(0, bytes.length)));
  expect((await received(transfer.url)).complete).toBe(false);
  expect(JSON.stringify(logged)).toContain('file_damaged');
  expect(await md5At((await api.send(DATA)).url)).toBe(md5(DATA));
});

test('a range is refused in a damaged block, and served elsewhere', async () => {
  const { url, dataDir } = await startService();
  const link = plus((await new Api(url).send(DATA)).url, 'simple=y');
  flip(storedPaths(dataDir)[0], MiB + 5);
  const refused = await call(link, { headers: { range: `bytes=${MiB + 100}-${MiB + 200}` } });
  expect([refused.status, refused.json.code]).toEqual([500, 'file_damaged']);
  expect(refused.text).not.toContain(dataDir);
  expect(md5((await call(link, { headers: { range: `bytes=${2 * MiB}-` } })).bytes)).toBe(md5(DATA.subarray(2 * MiB)));
});

test('an unfinished upload whose file changed while the service was down is asked for again', async () => {
  const service = await startService();
  const api = new Api(service.url);
  await (await api.open(DATA)).putAll([0, 1]);
  flip(storedPaths(service.dataDir)[0], 7);
  await service.restart();
  expect(await md5At((await api.send(DATA)).url)).toBe(md5(DATA));
});

test('an unfinished upload whose file vanishes starts again', async () => {
  const { url, dataDir } = await startService();
  const api = new Api(url);
  const upload = await api.open(DATA);
  need(204, await upload.put(0));
  rmSync(join(storedPaths(dataDir)[0], '../..'), { recursive: true });
  expect((await upload.put(1)).status).toBe(500);
  expect((await api.open(DATA)).held).toEqual([]);
  expect(await md5At((await api.send(DATA)).url)).toBe(md5(DATA));
});

test('a file that cannot be removed is logged, and holds up no other', async () => {
  const { url, dataDir, logged } = await startService({ sweepSeconds: 0.1 });
  const api = new Api(url);
  const stored = need(200, await api.putBatch(Array.from({ length: 40 }, (_, n) => ['a', `file ${n}`]))).files;
  const [stuck] = storedPaths(dataDir).sort();
  rmSync(stuck);
  mkdirSync(stuck);
  await api.post('discard', { fileIds: stored.map(({ fileId }) => fileId) });
  await eventually('the others to go', () => rowCounts(dataDir).loose_blobs === 1);
  expect(storedPaths(dataDir)).toEqual([]);
  await eventually('the log', () => logged.some(({ msg }) => msg === 'Sweeping blobs failed'));
});
