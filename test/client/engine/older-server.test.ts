import { expect, test } from 'vitest';
import { MiB, randomData } from '../../support/data.js';
import { batchOf, expectDelivery, forThisTest } from '../../support/engine.js';
import { startGateway } from '../../support/gateway.js';
import { startRelay } from '../../support/relay.js';
import { hostServer } from '../../support/server-host.js';
import { tableData } from '../../support/table.js';

const JSON_TYPE = { 'content-type': 'application/json' };
/** All that version 0.1 knows. */
const RELEASED = {
  limits: ['maxFileSize', 'maxTransferSize', 'maxFiles', 'allowedTypes', 'keepDays', 'maxKeepDays', 'mail'],
  requests: [
    'GET limits',
    'POST checkChunk',
    'PUT chunks',
    'POST mergeChunks',
    'POST checkFiles',
    'PUT files',
    'POST transfers',
  ],
  headers: ['softdrop-owner', 'softdrop-upload', 'softdrop-chunk', 'softdrop-if-missing'],
  members: 'fileMd5 size name uploadId md5 crc32 files fileId path'.split(' '),
};

test('a server whose limits name no features is sent nothing that version 0.1 would not understand', async () => {
  const server = await forThisTest(hostServer());
  const limits = JSON.stringify(await (await fetch(`${server.url}/api/v1/limits`)).json(), RELEASED.limits);
  const members = new Set();
  const gateway = await forThisTest(
    startGateway(server.port, ({ route, headers }, { answer, response }) => {
      if (route === 'limits') return answer(200, JSON_TYPE, limits);
      if (headers['content-type'] !== JSON_TYPE['content-type']) return;
      response.req.on('data', (piece) => {
        for (const [, name] of String(piece).matchAll(/"(\w+)":/g)) members.add(name);
      });
    }),
  );
  const relay = await forThisTest(startRelay(gateway.port, { rttMs: 60 }));
  const files = { 'a.csv': tableData(3 * MiB), 'b.csv': tableData(200_000), 'c.sh': randomData(5) };
  const batch = batchOf(relay.url, {});
  for (const [path, bytes] of Object.entries(files)) batch.add(new File([bytes], path), path, { executable: true });
  batch.addFolder('empty');
  expect(await batch.reserveLink()).toBeUndefined();
  await expectDelivery(await batch.submit(), files);

  const headers = gateway.seen.flatMap((seen) =>
    Object.keys(seen.headers).filter((name) => name.startsWith('softdrop-')),
  );
  expect(new Set(gateway.seen.map(({ method, route }) => `${method} ${route}`))).toEqual(new Set(RELEASED.requests));
  expect(headers.filter((name) => !RELEASED.headers.includes(name))).toEqual([]);
  expect(members).toEqual(new Set(RELEASED.members));
});
