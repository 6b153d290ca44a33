import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Api, call, md5At, need } from '../../support/api.js';
import { md5, MiB, randomData } from '../../support/data.js';
import { scratchFolder, startService } from '../../support/service.js';

test.each([0, 1, MiB, 3 * MiB + 1])('takes and gives %i bytes with no data directory', async (size) => {
  const dataDir = join(scratchFolder(), 'data');
  const { url, logged } = await startService({ storageUrl: 'memory:', dataDir });
  const data = randomData(size);
  expect(await md5At((await new Api(url).send(data)).url)).toBe(md5(data));
  expect(existsSync(dataDir)).toBe(false);
  expect(logged).toEqual([]);
});

test('two services in memory share nothing', async () => {
  const [one, other] = [await startService({ storageUrl: 'memory:' }), await startService({ storageUrl: 'memory:' })];
  const { url } = await new Api(one.url).send('hello');
  need(200, await call(url));
  need(404, await call(url.replace(one.url, other.url)));
});

test('refuses records that would outlive their bytes', async () => {
  const starting = startService({ storageUrl: 'memory:', databaseUrl: 'postgres://127.0.0.1:1/softdrop' });
  await expect(starting).rejects.toThrow(/SOFTDROP_STORAGE_URL.*links would outlive/);
});

test.each(['s3://', 's3://key:secret@bucket', 's3://bucket/a/../b', 'https://bucket.example', '/srv/files'])(
  'refuses the store %s, and does not repeat it',
  async (storageUrl) => {
    const { message } = await startService({ storageUrl }).catch((error) => error);
    expect(message).toMatch(/SOFTDROP_STORAGE_URL.*expected s3:\/\/bucket\/prefix/);
    expect(message).not.toContain('secret');
  },
);
