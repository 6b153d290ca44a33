// A sender who has lost an answer comes back after the transfer was delivered.
import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { FolderTarget } from '../../../server/delivery/folder-target.js';
import { Api, call, need } from '../../support/api.js';
import { DAY_MS } from '../../support/clock.js';
import { eventually, randomData } from '../../support/data.js';
import { allDelivered } from '../../support/delivered.js';
import { setClockAhead } from '../../support/fake-time.js';
import { rowCounts, scratchFolder, startService, storedPaths } from '../../support/service.js';
import { WebUpload } from '../../support/webuploader.js';

const DATA = randomData(2500);

async function setUp(options = {}) {
  const inbox = scratchFolder();
  return { inbox, service: await startService({ deliverTo: inbox, deliverMode: 'move', ...options }) };
}

test('a tus upload still says that it is complete after the move, and is forgotten later', async () => {
  const { inbox, service } = await setUp({ sweepSeconds: 0.05 });
  const tus = (method, url, headers, body) =>
    call(url, { method, body, headers: { 'tus-resumable': '1.0.0', ...headers } });
  const url = (await tus('POST', `${service.url}/tus`, { 'upload-length': DATA.length })).headers.get('location');
  const piece = { 'content-type': 'application/offset+octet-stream', 'upload-offset': 0 };
  const link = (await tus('PATCH', url, piece, DATA)).headers.get('softdrop-url');
  await allDelivered(service);
  await eventually('the free space', () => storedPaths(service.dataDir).length === 0);

  const { status, headers } = await tus('HEAD', url);
  expect([status, headers.get('upload-offset'), headers.get('softdrop-url')]).toEqual([200, '2500', link]);
  await allDelivered(service);
  expect(readdirSync(inbox)).toHaveLength(1);

  setClockAhead(60 * DAY_MS);
  await eventually('the sweep', () => !rowCounts(service.dataDir).uploads);
});

test.each([
  ['chunked', {}],
  ['whole', { chunkSize: 5000 }],
])('a repeated mergeChunks of a %s file gets the same answer after the move', async (_, said) => {
  const { inbox, service } = await setUp();
  const upload = new WebUpload(service.url, DATA, said);
  await upload.putAll();
  const first = need(200, await upload.merge());
  await allDelivered(service);
  expect(need(200, await upload.merge()).url).toBe(first.url);
  expect((await upload.merge({ _soft_password: 'secret' })).json.code).toBe('idempotency_conflict');
  await allDelivered(service);
  expect(readdirSync(inbox)).toHaveLength(1);
});

test('a last chunk that is repeated after the move is not refused, and delivers nothing', async () => {
  const { inbox, service } = await setUp();
  const upload = new WebUpload(service.url, DATA, { fileMd5: undefined });
  await upload.putAll();
  await allDelivered(service);
  need(200, await upload.put(2));
  await allDelivered(service);
  expect(readdirSync(inbox)).toHaveLength(1);
});

test.each(['move', 'copy'])('a withdrawal says whether a %s has delivered the files', async (deliverMode) => {
  const deliverTo = join(scratchFolder(), 'inbox');
  const { service } = await setUp({ deliverTo, deliverMode });
  const api = new Api(service.url);
  async function order(key) {
    const files = [{ fileId: await api.store(key), path: 'a.txt' }];
    return need(201, await api.post('transfers', { files }, { 'idempotency-key': key }));
  }
  await order('in time');
  expect(need(200, await api.post('order/withdraw', { key: 'in time' }))).toEqual({ mailedTo: [] });

  mkdirSync(deliverTo);
  const { id, url } = await order('late');
  await allDelivered(service);
  need(404, await new Api(service.url).post('order/withdraw', { key: 'late' }));
  expect(need(200, await api.post('order/withdraw', { key: 'late' }))).toEqual({ mailedTo: [], delivered: true });
  need(410, await call(url));
  expect(readdirSync(deliverTo)).toEqual([id]);
});

test('a transfer that is withdrawn while it is being copied is not delivered', async () => {
  const { inbox, service } = await setUp({ deliverMode: 'copy' });
  const api = new Api(service.url);
  const files = [{ fileId: await api.store(DATA), path: 'a.bin' }];
  // This one keeps the stored file, so that the other's copy does not fail for lack of it.
  const { id } = need(201, await api.post('transfers', { files }));
  await allDelivered(service);

  let withdrawal;
  const { deliver } = FolderTarget.prototype;
  const spy = vi.spyOn(FolderTarget.prototype, 'deliver').mockImplementation(async function (...args) {
    withdrawal = await api.post('order/withdraw', { key: 'late' });
    return deliver.apply(this, args);
  });
  onTestFinished(() => spy.mockRestore());
  need(201, await api.post('transfers', { files }, { 'idempotency-key': 'late' }));
  await allDelivered(service);
  expect([need(200, withdrawal), readdirSync(inbox)]).toEqual([{ mailedTo: [] }, [id]]);
});
