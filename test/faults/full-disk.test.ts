// The store, the database and the log share one small disk, which really fills up.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Api, call, md5At, need } from '../support/api.js';
import { laterBy, DAY_MS } from '../support/clock.js';
import { eventually, md5, MiB, randomData } from '../support/data.js';
import { startServer } from '../support/service.js';
import { mountSmallDisk } from './small-disk.js';
import { formMessage } from './ways/whole.js';

const EARLIER = randomData(12 * MiB, 'earlier');

async function startOnSmallDisk(MIN_FREE_SPACE, env) {
  const disk = await mountSmallDisk(48 * MiB);
  const logging = ['sh', '-c', `exec "$@" 2>>${disk.path}/log`, 'sh'];
  const settings = { DATA_DIR: join(disk.path, 'data'), MIN_FREE_SPACE };
  const server = await startServer(settings, { wrapper: [...disk.wrapper, ...logging], env });
  const api = new Api(server.url);
  return { disk, server, api, earlier: await api.send(EARLIER) };
}

function expectNoSpace({ status, json, text }) {
  expect([status, json?.code]).toEqual([507, 'no_space']);
  expect(text).not.toMatch(/\/|ENOSPC|SQLITE/);
}

async function expectEveryWayRefused(api) {
  const bytes = randomData(MiB, 'more');
  const form = formMessage('/perl/soft/ul.pl', [['_soft_filename', bytes, 'a.bin']]);
  expectNoSpace(await api.check(bytes));
  expectNoSpace(await api.putBatch([['a.bin', bytes]]));
  expectNoSpace(await call(`${api.url}/put/a.bin`, { method: 'PUT', body: bytes }));
  expectNoSpace(await call(api.url + form.path, form));
}

test.for([0, 4 * MiB])('with MIN_FREE_SPACE %i, an upload stops, and resumes after a deletion', async (floor) => {
  const { disk, server, api, earlier } = await startOnSmallDisk(floor);
  const data = randomData(8 * MiB);
  const upload = await api.open(data);
  disk.fill(floor + 2.5 * MiB);
  let sent = 0;
  let answer;
  while ((answer = await upload.put(sent)).status === 204) sent++;
  expectNoSpace(answer);
  expect(sent).toBeGreaterThan(1);
  expect(disk.free()).toBeGreaterThanOrEqual(floor - MiB);
  await expectEveryWayRefused(api);
  expect(await md5At(earlier.url)).toBe(md5(EARLIER));
  need(200, await call(`${server.url}/readyz`));

  need(204, await call(earlier.deleteUrl, { method: 'DELETE' }));
  const resumed = await api.open(data);
  expect(resumed.held).toEqual(upload.numbers.slice(0, sent));
  expect(await md5At((await api.send(data)).url)).toBe(md5(data));
});

test('a stream that fills the disk is refused, and leaves nothing behind', async () => {
  const { disk, server } = await startOnSmallDisk(0);
  disk.fill(3 * MiB);
  const form = formMessage('/perl/soft/ul.pl', [['_soft_filename', randomData(6 * MiB), 'a.bin']]);
  expectNoSpace(await call(server.url + form.path, form));
  expect(disk.free()).toBeGreaterThan(2 * MiB);
});

test('while another program takes every free byte, it restarts, serves, cancels and deletes', async () => {
  const { disk, server, api, earlier } = await startOnSmallDisk(4 * MiB);
  const counted = await api.send(Buffer.from('counted'), { options: { maxDownloads: 100 } });
  const upload = await api.open(randomData(2 * MiB));
  need(204, await upload.put(0));

  for (const signal of ['SIGKILL', 'SIGTERM']) {
    disk.fill();
    await server.stop(signal);
    disk.fill();
    await server.start();
    disk.fill();
    await expectEveryWayRefused(api);
    expect(await md5At(earlier.url)).toBe(md5(EARLIER));
    // Each of these downloads needs a commit.
    for (let n = 0; n < 40; n++, disk.fill())
      expect((await call(`${counted.url}?download=y&simple=y`)).text).toBe('counted');
  }
  need(204, await api.post('cancel', { uploadId: upload.uploadId }));
  disk.fill();
  need(204, await call(earlier.deleteUrl, { method: 'DELETE' }));
  expect(await md5At((await api.send(Buffer.from('room again'))).url)).toBe(md5('room again'));
});

test('the sweep frees a full disk', async () => {
  const env = {};
  const { disk, server } = await startOnSmallDisk(0, env);
  await server.stop('SIGTERM');
  disk.fill();
  Object.assign(env, laterBy(8 * DAY_MS));
  await server.start();
  await eventually('the sweep', () => disk.free() > 8 * MiB);
});
