import { statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Api, need } from '../support/api.js';
import { MiB, randomData } from '../support/data.js';
import { startService, storedPaths } from '../support/service.js';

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
  expect(storedPaths(dataDir)).toHaveLength(1);
  await api.send('other '.repeat(10_000));
  expect(storedPaths(dataDir)).toHaveLength(3);
});

test('below the floor of free space a link is still made, but no zip is written', async () => {
  const service = await startService();
  const api = new Api(service.url);
  const files = [{ fileId: await api.store('text '.repeat(10_000)), path: 'a.txt' }];
  await service.restart({ minFreeSpace: 2 ** 52 });
  need(201, await api.post('transfers', { files }));
  expect(storedPaths(service.dataDir)).toHaveLength(1);
});
