// Links that keep breaking. Cuts come after a number of bytes, not of seconds, so that no test depends on speed.
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { createClientWith, createCommons } from '../../../client/engine/client.js';
import { openWithAge } from '../../support/age.js';
import { Api, need } from '../../support/api.js';
import { eventually, md5, MiB, randomData } from '../../support/data.js';
import { batchOf, expectDelivery, forThisTest } from '../../support/engine.js';
import { startGateway, startNginx } from '../../support/gateway.js';
import { startRelay } from '../../support/relay.js';
import { hostServer } from '../../support/server-host.js';
import { tableData } from '../../support/table.js';

const KiB = 1024;
const one = { 'a.bin': randomData(2 * MiB + 17) };

let server;
beforeAll(async () => void (server = await hostServer()));
afterAll(() => server.close());

/** A link that is cut whenever it has carried `bytes` more, so that no request of a whole chunk can end. */
async function breakingLink(port, { bytes = 400 * KiB, mbit = 16, mayCut = () => true } = {}) {
  const relay = await forThisTest(startRelay(port, { mbit, rttMs: 10, windowBytes: 32 * KiB, holdAt: bytes }));
  let cutAt = bytes;
  relay.cuts = 0;
  const timer = setInterval(() => {
    if (relay.sent < cutAt || !mayCut()) return;
    relay.cut();
    relay.cuts++;
    relay.release((cutAt = relay.sent + bytes));
  }, 50);
  onTestFinished(() => clearInterval(timer));
  return relay;
}

/** Submits the batch, and checks that neither its progress nor a file's ever went back. */
async function submitSteadily(batch) {
  const seen = [];
  batch.subscribe(() => seen.push([batch.progress.sent, ...batch.files.map(({ sent }) => sent)]));
  const transfer = await batch.submit();
  expect(seen.filter((now, index) => now.some((sent, at) => sent < (seen[index - 1]?.[at] ?? 0)))).toEqual([]);
  return transfer;
}

test('a file goes on from the bytes that arrived', async () => {
  const relay = await breakingLink(server.port);
  await expectDelivery(await submitSteadily(batchOf(relay.url, one)), one);
  expect(relay.cuts).toBeGreaterThan(3);
  expect(relay.sent).toBeLessThan(1.3 * one['a.bin'].length);
});

test('so does an encrypted file', async () => {
  const relay = await breakingLink(server.port);
  const batch = await createClientWith(createCommons(), { server: relay.url }).encryptedBatch();
  batch.add(new Blob([one['a.bin']]), 'a.bin');
  const { files } = await openWithAge((await submitSteadily(batch)).pageUrl.replace(relay.url, server.url));
  expect([md5(files['a.bin']), relay.cuts > 3]).toEqual([md5(one['a.bin']), true]);
  expect(relay.sent).toBeLessThan(1.3 * one['a.bin'].length);
});

test('a table still travels compressed', async () => {
  // Slowly: cuts within a second may pass for a proxy's limit, below which bodies are too short to compress.
  const relay = await breakingLink(server.port, { bytes: 200 * KiB, mbit: 1 });
  const files = { 'a.csv': tableData(4 * MiB) };
  await expectDelivery(await submitSteadily(batchOf(relay.url, files)), files);
  expect(relay.cuts).toBeGreaterThan(2);
  expect(relay.sent).toBeLessThan(2 * MiB);
});

test('small files get through in packs that are shorter, or in parts', async () => {
  const relay = await breakingLink(server.port);
  const files = Object.fromEntries(Array.from({ length: 40 }, (_, n) => [`${n}.bin`, randomData(20_000, n)]));
  files['photo.jpg'] = randomData(900_000);
  await expectDelivery(await submitSteadily(batchOf(relay.url, files)), files);
  expect(relay.cuts).toBeGreaterThan(3);
});

test('so does a file that is small enough to travel with its order', async () => {
  const relay = await breakingLink(server.port, { bytes: 100 * KiB, mbit: 0.5 });
  const files = { 'a.bin': randomData(240_000) };
  await expectDelivery(await submitSteadily(batchOf(relay.url, files)), files);
  expect(relay.cuts).toBeGreaterThan(1);
});

test('behind nginx, which passes on nothing of a cut request, requests become shorter than a chunk', async () => {
  const nginx = await forThisTest(startNginx(server.port));
  const relay = await breakingLink(nginx.port);
  await expectDelivery(await submitSteadily(batchOf(relay.url, one)), one);
  expect(relay.cuts).toBeGreaterThan(3);
});

test('a damaged chunk is replaced, though no request can carry it whole', async () => {
  const [owner, bytes, damagedAt] = [crypto.randomUUID(), randomData(MiB + 5), 100_000];
  let holdsDamage = false;
  // An earlier cut could drop the damaged byte unread, and it would then simply be sent again.
  const relay = await breakingLink(server.port, { mayCut: () => holdsDamage });
  relay.flipAt(damagedAt);
  const files = { 'a.bin': bytes };
  const done = batchOf(relay.url, files, { owner }).submit();
  await relay.held();
  const api = new Api(server.url, { 'softdrop-owner': owner });
  const storedUpTo = async () => (await api.open(bytes, { fileMd5: md5(bytes) })).partial[0]?.[1];
  holdsDamage = await eventually('the damaged byte', async () => (await storedUpTo()) > damagedAt);
  await expectDelivery(await done, files);
  expect([relay.flipped, relay.sent > 2 * MiB]).toEqual([1, true]);
});

/** Stores the first chunk of a file of three, as an earlier visit would have. */
async function begunEarlier() {
  const [owner, bytes] = [crypto.randomUUID(), randomData(3 * MiB)];
  const api = new Api(server.url, { 'softdrop-owner': owner });
  const upload = await api.open(bytes, { fileMd5: md5(bytes) });
  need(204, await upload.put(0));
  return { owner, files: { 'a.bin': bytes }, uploadId: upload.uploadId };
}

function expectOnlyTheRest(gateway, uploadId) {
  const places = gateway.requestsTo('chunks').map(({ headers }) => headers);
  expect(new Set(places.map((headers) => headers['softdrop-upload']))).toEqual(new Set([uploadId]));
  expect(new Set(places.map((headers) => headers['softdrop-chunk']))).toEqual(new Set(['1', '2']));
}

test.each([
  ['a 413', ({ answer }) => answer(413)],
  ['a broken connection', ({ response }) => response.destroy()],
])("a proxy's limit that shows as %s drops nothing that the server holds", async (_, refuse) => {
  const { owner, files, uploadId } = await begunEarlier();
  const gateway = await forThisTest(startGateway(server.port, ({ size }, tools) => size > 300_000 && refuse(tools)));
  await expectDelivery(await batchOf(gateway.url, files, { owner }).submit(), files);
  expectOnlyTheRest(gateway, uploadId);
});

test('nor do cuts on the way to a server that takes only whole chunks', async () => {
  const { owner, files, uploadId } = await begunEarlier();
  const limits = JSON.stringify({ ...need(200, await new Api(server.url).request('GET', 'limits')), features: [] });
  const gateway = await forThisTest(
    startGateway(server.port, ({ route }, { answer, response }) => {
      if (route === 'limits') return answer(200, { 'content-type': 'application/json' }, limits);
      return route === 'chunks' && gateway.requestsTo(route).length <= 14 && response.destroy();
    }),
  );
  const batch = batchOf(gateway.url, files, { owner });
  batch.subscribe(() => batch.state === 'waiting' && batch.resume());
  await expectDelivery(await batch.submit(), files);
  expectOnlyTheRest(gateway, uploadId);
});
