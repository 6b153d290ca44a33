import { afterAll, beforeAll, expect, test } from 'vitest';
import { createCommons } from '../../../client/engine/client.js';
import { createNodePlatform } from '../../../client/engine/platform/node/platform.js';
import { MiB, randomData } from '../../support/data.js';
import { batchOf, expectDelivery, forThisTest } from '../../support/engine.js';
import { startGateway } from '../../support/gateway.js';
import { startRelay } from '../../support/relay.js';
import { hostServer } from '../../support/server-host.js';
import { tableData } from '../../support/table.js';

const table = tableData(6 * MiB + 5);
const texts = Object.fromEntries(Array.from({ length: 60 }, (_, n) => [`${n}.csv`, tableData(20_000, n)]));
const sizeOf = (files) => Object.values(files).reduce((total, { length }) => total + length, 0);

let server;
beforeAll(async () => void (server = await hostServer()));
afterAll(() => server.close());

const slowLink = (port = server.port) => forThisTest(startRelay(port, { mbit: 16, rttMs: 20 }));
const withDeflate = (loadDeflate) => ({
  commons: { ...createCommons(), platform: { ...createNodePlatform(), loadDeflate } },
});

test.each([
  ['a table', { 'a.csv': table }],
  ['small texts', texts],
])('%s travels compressed on a slow link, and progress counts the original bytes', async (_, files) => {
  const relay = await slowLink();
  const batch = batchOf(relay.url, files);
  await expectDelivery(await batch.submit(), files);
  expect(relay.sent).toBeLessThan(0.5 * sizeOf(files));
  expect(batch.progress.sent).toBe(sizeOf(files));
});

test('noise does not even load the compressor', async () => {
  let loads = 0;
  const files = { 'a.bin': randomData(3 * MiB), 'b.bin': randomData(500_000) };
  await expectDelivery(
    await batchOf(
      server.url,
      files,
      withDeflate(async () => void loads++),
    ).submit(),
    files,
  );
  expect(loads).toBe(0);
});

test.each([
  ['cannot be loaded', () => Promise.reject(new Error('offline'))],
  ['fails', async () => () => Promise.reject(new Error('out of memory'))],
])('when the compressor %s, the bytes go as they are', async (_, loadDeflate) => {
  const files = { 'a.csv': table };
  await expectDelivery(await batchOf(server.url, files, withDeflate(loadDeflate)).submit(), files);
});

test('a compressed body that is damaged on its way is sent again', async () => {
  for (const files of [{ 'a.csv': table }, texts]) {
    const relay = await slowLink();
    relay.flipAt(100_000);
    await expectDelivery(await batchOf(relay.url, files).submit(), files);
    expect(relay.flipped).toBe(1);
  }
});

test("a proxy's limit is found with compressed bodies too", async () => {
  const gateway = await forThisTest(startGateway(server.port, ({ size }, { answer }) => size > 200_000 && answer(413)));
  const files = { 'a.csv': table };
  await expectDelivery(await batchOf((await slowLink(gateway.port)).url, files).submit(), files);
});
