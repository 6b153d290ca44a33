import { expect, test } from 'vitest';
import { MiB, randomData } from '../../support/data.js';
import { batchOf, expectDelivery, forThisTest } from '../../support/engine.js';
import { startGateway } from '../../support/gateway.js';
import { hostServer } from '../../support/server-host.js';

test('a file that another with the same samples keeps overwriting arrives all the same', async () => {
  const server = await forThisTest(hostServer());
  const owner = 'the-secret-that-two-tabs-share';
  const mine = randomData(8 * MiB);
  const theirs = Buffer.from(mine).fill(7, 2 * MiB, 3 * MiB);
  let sharedUpload;
  const gateway = await forThisTest(
    startGateway(server.port, ({ route, headers }, { forward }) => {
      if (route === 'chunks') sharedUpload ??= headers['softdrop-upload'];
      if (route !== 'mergeChunks') return undefined;
      const overwrite = {
        method: 'PUT',
        headers: { 'softdrop-owner': owner, 'softdrop-upload': sharedUpload, 'softdrop-chunk': '2' },
        body: theirs.subarray(2 * MiB, 3 * MiB),
      };
      return fetch(`${server.url}/api/v1/chunks`, overwrite).then(({ status }) => {
        overwrites.push(status);
        forward();
      });
    }),
  );
  const overwrites = [];
  await expectDelivery(await batchOf(gateway.url, { 'a.bin': mine }, { owner }).submit(), { 'a.bin': mine });
  expect(new Set(overwrites)).toEqual(new Set([204]));
  await expectDelivery(await batchOf(server.url, { 'a.bin': theirs }, { owner }).submit(), { 'a.bin': theirs });
});

test('two programs of one owner that send such files at once each get their own', async () => {
  const server = await forThisTest(hostServer());
  const owner = 'the-secret-that-two-tabs-share';
  const files = [1, 2].map((value) => ({ 'a.bin': randomData(16 * MiB).fill(value, 2 * MiB, 7 * MiB) }));
  const transfers = await Promise.all(files.map((file) => batchOf(server.url, file, { owner }).submit()));
  for (const [index, transfer] of transfers.entries()) await expectDelivery(transfer, files[index]);
});
