import { request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { MiB } from '../../../shared/chunks.js';
import { Api, bytesAt, call, md5At, need } from '../../support/api.js';
import { eventually, md5, randomData } from '../../support/data.js';
import { rowCounts, startServer, startService, storedPaths } from '../../support/service.js';
import { WebUpload } from '../../support/webuploader.js';

const adminToken = 'a-token-for-the-admin';
const times = (count, make) => Promise.all(Array.from({ length: count }, (_, n) => make(n)));
const usedBytes = async ({ url }) =>
  need(200, await call(`${url}/api/v1/admin/overview`, { headers: { authorization: `Bearer ${adminToken}` } }))
    .usedBytes;

/** Sends all of a body but its last byte. `status` is set when an answer comes all the same. */
function beginPut(url, bytes, headers) {
  const sending = request(url, {
    method: 'PUT',
    agent: false,
    headers: { ...headers, 'content-length': bytes.length },
  });
  sending.on('error', () => {}).on('response', (answer) => (sending.status = answer.resume().statusCode));
  sending.write(bytes.subarray(0, -1));
  onTestFinished(() => sending.destroy());
  return sending;
}

test('a body that is cut gives its quota back, and so does one whose process is killed', async () => {
  const server = await startServer({ TOTAL_QUOTA: '1MiB', ADMIN_TOKEN: adminToken });
  const holding = async () => {
    const sending = beginPut(`${server.url}/put/a.bin`, randomData(MiB));
    await eventually('the reservation', async () => (await usedBytes(server)) === MiB);
    return sending;
  };
  (await holding()).destroy();
  await eventually('the release', async () => (await usedBytes(server)) === 0);
  await holding();
  await server.stop('SIGKILL');
  await server.start();
  expect(await usedBytes(server)).toBe(0);
  need(201, await call(`${server.url}/put/a.bin`, { method: 'PUT', body: randomData(MiB) }));
});

test('twenty links to one file, made together, get one compressed zip', async () => {
  const service = await startService({ ownerQuota: '3MiB', totalQuota: '10MiB', adminToken });
  const api = new Api(service.url);
  const text = Buffer.from(randomData(MiB / 8).toString('hex'));
  const files = [{ fileId: await api.store(text), path: 'a.txt' }];
  const links = await times(20, async () => need(201, await api.post('transfers', { files })));
  await eventually('the zip', () => rowCounts(service.dataDir).files === 2);
  const sizes = await times(20, async (n) => (await bytesAt(links[n].url)).length);
  const compressed = sizes.filter((size) => size < text.length);
  expect(compressed).toHaveLength(1);
  expect(await usedBytes(service)).toBe(text.length + compressed[0]);
});

test('a zip that would pass the total quota is not compressed', async () => {
  const text = Buffer.from(randomData(50_000).toString('hex'));
  const service = await startService({ totalQuota: text.length + 1000, adminToken });
  const { url } = await new Api(service.url).send(text);
  expect((await bytesAt(url)).length).toBeGreaterThan(text.length);
  await eventually('the release', async () => (await usedBytes(service)) === text.length);
  expect(service.logged).toEqual([]);
});

test('long fields count until their transfer is deleted, and need room on the disk', async () => {
  let service = await startService({ ownerQuota: '3MiB', adminToken });
  const api = new Api(service.url);
  const order = { files: [{ fileId: await api.store('x'), path: 'a' }], fields: [['n', 'x'.repeat(1e6)]] };
  const plain = need(201, await api.post('transfers', { files: order.files }));
  const answers = await times(5, () => api.post('transfers', order));
  expect(answers.map(({ status }) => status).sort()).toEqual([201, 507, 507, 507, 507]);
  expect(answers.find(({ status }) => status === 507).json.detail).toMatch(/names and fields .* 1\.9 MiB/);
  await call(answers.find(({ status }) => status === 201).json.deleteUrl, { method: 'DELETE' });
  expect(await usedBytes(service)).toBe(1);

  service = await service.restart({ minFreeSpace: '1000TiB' });
  expect(need(507, await api.post('transfers', order)).code).toBe('no_space');
  await call(plain.deleteUrl, { method: 'DELETE' });
  expect(Object.keys(rowCounts(service.dataDir))).toEqual(['ended_links']);
});

test("long fields that wait for WebUploader's merge count too", async () => {
  const { url } = await startService({ ownerQuota: '1MiB' });
  const statuses = [];
  for (const name of ['a', 'b', 'c']) {
    const upload = new WebUpload(url, Buffer.from(name), { name, note: 'x'.repeat(500_000) });
    statuses.push((await upload.put(0)).status);
  }
  expect(statuses).toEqual([200, 200, 507]);
});

test('a stored file is sent again with no room for a copy, and a lookalike still needs its own', async () => {
  const bytes = randomData(2 * MiB);
  const service = await startService({ ownerQuota: '3MiB', adminToken });
  const api = new Api(service.url);
  await api.store(bytes);

  const lookalike = await api.open(bytes);
  const refusal = need(507, await lookalike.put(0, randomData(MiB, 'other')));
  expect(refusal.detail).not.toMatch(/delete/i);
  expect(await md5At((await api.send(bytes)).url)).toBe(md5(bytes));
  expect(await usedBytes(service)).toBe(bytes.length);
  expect(need(507, await api.check(randomData(2 * MiB, 'other'))).detail).toMatch(/Delete some transfers/);
  expect(need(507, await api.check(randomData(4 * MiB))).detail).toMatch(/larger than the whole quota/);
});

test('copies of a chunk that arrive at once take no more than the quota again', async () => {
  const bytes = randomData(MiB);
  const service = await startService({ ownerQuota: '2MiB' });
  const upload = await new Api(service.url).open(bytes);
  const copies = [];
  for (let n = 0; n < 6; n++) {
    copies.push(beginPut(`${service.url}/api/v1/chunks`, bytes, upload.headers(0)));
    await sleep(20);
  }
  await eventually('the refusals', () => copies.filter(({ status }) => status === 503).length >= 3);
  for (const sending of copies) sending.destroy();
  await eventually('room for a retry', async () => (await upload.put(0)).status === 204);
  need(200, await upload.merge());
  await eventually('the copies to go', () => storedPaths(service.dataDir).length === 1);
});
