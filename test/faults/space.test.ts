import { statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Api, need } from '../support/api.js';
import { eventually, MiB, randomData } from '../support/data.js';
import { rowCounts, startService, storedPaths } from '../support/service.js';

test('a declared size takes quota, and only the chunks that arrive take disk', async () => {
  const { url, dataDir } = await startService({ ownerQuota: '1GiB' });
  const api = new Api(url);
  const upload = await api.open(randomData(MiB), { size: 1024 * MiB });
  need(204, await upload.put(1023, randomData(MiB)));
  expect(statSync(storedPaths(dataDir)[0]).blocks * 512).toBeLessThan(2 * MiB);
  expect((await api.check(Buffer.from('more'))).json.code).toBe('quota_exceeded');
});

test('under a quota, further links to a stored file write no further zips', async () => {
  const { url, dataDir } = await startService({ ownerQuota: '1MiB' });
  const api = new Api(url);
  const file = { fileId: await api.store('text '.repeat(10_000)), path: 'a.txt' };
  for (const files of [[file, file], [file], [file]]) need(201, await api.post('transfers', { files }));
  await api.send('other '.repeat(10_000));
  // Zips are compressed in order, so any for the earlier links would be there by then.
  await eventually('the zip', () => rowCounts(dataDir).files > 2);
  expect(storedPaths(dataDir)).toHaveLength(3);
});

test('below the floor of free space no link is recorded, and its file is kept until there is room', async () => {
  const service = await startService();
  const api = new Api(service.url);
  const files = [{ fileId: await api.store('text '.repeat(10_000)), path: 'a.txt' }];
  const full = await service.restart({ minFreeSpace: 2 ** 52 });
  expect(need(507, await api.post('transfers', { files })).code).toBe('no_space');
  expect(storedPaths(service.dataDir)).toHaveLength(1);
  await full.restart({ minFreeSpace: 1 });
  need(201, await api.post('transfers', { files }));
});
