// Resized images: which pictures get them, and what becomes of those that were made.
import { readdirSync, writeFileSync } from 'node:fs';
import { Agent, get } from 'node:http';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Api, bytesAt, call, need, plus } from '../../../support/api.js';
import { runCommand } from '../../../support/command.js';
import { eventually, randomData } from '../../../support/data.js';
import { setClockAhead } from '../../../support/fake-time.js';
import { sendFiles } from '../../../support/links.js';
import { moved, newFolder } from '../../../support/migrate.js';
import { rowCounts, scratchFolder, startService, storedPaths } from '../../../support/service.js';

const noisy = (side, seed) =>
  sharp(randomData(side * side * 3, seed), { raw: { width: side, height: side, channels: 3 } });
const photo = await noisy(300).jpeg().toBuffer();
const sized = (url, size = 64) => plus(url, `file=0&size=${size}`);

/** Counts the renderings from now on. */
function watchRendering() {
  const spy = vi.spyOn(sharp.prototype, 'webp');
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.length;
}

test('a picture is resized by its content, whatever its name, and as far as it goes', async () => {
  const pictures = Object.entries({
    'a.jfif': photo,
    'no-extension': photo,
    'png.jpg': await noisy(100).png().toBuffer(),
    'cut.jpg': photo.subarray(0, -5000),
    'cut.png': (await noisy(100).png().toBuffer()).subarray(0, -5000),
    'big.tif': await noisy(100).tiff({ bigtiff: true }).toBuffer(),
  });
  const { files } = await sendFiles(pictures);
  for (const { url } of files) {
    expect(await sharp(await bytesAt(plus(url, 'size=32'))).metadata()).toMatchObject({ format: 'webp', width: 32 });
  }
});

test("a phone's 108 megapixels are resized, unless they would have to be held in memory whole", async () => {
  // The header claims them, and the missing rest is decoded as grey.
  const claiming108 = async (progressive) => {
    const bytes = await noisy(16).jpeg({ progressive }).toBuffer();
    const frame = bytes.indexOf(Buffer.from([0xff, progressive ? 0xc2 : 0xc0]));
    bytes.writeUInt16BE(9000, frame + 5);
    bytes.writeUInt16BE(12_000, frame + 7);
    return bytes;
  };
  const { files } = await sendFiles([
    ['a.jpg', await claiming108(false)],
    ['b.jpg', await claiming108(true)],
  ]);
  expect(await sharp(await bytesAt(plus(files[0].url, 'size=128'))).metadata()).toMatchObject({
    width: 128,
    height: 96,
  });
  need(404, await call(plus(files[1].url, 'size=128')));
});

test("150 pictures of one visitor's page all wait their turn", async () => {
  const api = new Api((await startService()).url);
  const tiny = await noisy(8).png().toBuffer();
  const pictures = Array.from({ length: 150 }, (_, n) => [`${n}.png`, Buffer.concat([tiny, Buffer.from(`${n}`)])]);
  const stored = need(200, await api.putBatch(pictures)).files;
  const { files } = need(
    201,
    await api.post('transfers', { files: stored.map(({ fileId }, n) => ({ fileId, path: `${n}.png` })) }),
  );
  const agent = new Agent();
  const statusOf = ({ url }) =>
    new Promise((resolve, reject) =>
      get(plus(url, 'size=32'), { agent }, (response) => resolve(response.resume().statusCode)).on('error', reject),
    );
  expect(await Promise.all(files.map(statusOf))).toEqual(Array(150).fill(200));
});

test('a rendering outlasts a restart, passes the check, is made again if damaged, and goes with its picture', async () => {
  const { url, service, deleteUrl } = await sendFiles([['a.jpg', photo]]);
  const [{ dataDir }, renderings] = [service, watchRendering()];
  const stored = () => readdirSync(join(dataDir, 'files'), { recursive: true }).filter((path) => path.length > 3);
  const [original] = stored();
  const first = await call(sized(url));
  const restarted = await service.restart();
  const second = await call(sized(url));
  expect([second.bytes, second.headers.get('etag'), renderings()]).toEqual([first.bytes, first.headers.get('etag'), 1]);
  expect(await runCommand(['check'], { DATA_DIR: dataDir })).toMatchObject({
    code: 0,
    output: expect.stringContaining('2 files'),
  });

  writeFileSync(
    join(
      dataDir,
      'files',
      stored().find((path) => path !== original),
    ),
    'damaged',
  );
  await restarted.restart();
  expect([await bytesAt(sized(url)), renderings(), stored().length]).toEqual([first.bytes, 2, 2]);

  need(204, await call(deleteUrl, { method: 'DELETE' }));
  expect([storedPaths(dataDir), rowCounts(dataDir)]).toEqual([[], { ended_links: 1 }]);
});

test('a rendering moves with softdrop migrate, and is in a backup', async () => {
  const { url, service } = await sendFiles([['a.jpg', photo]]);
  const [image, backup] = [await bytesAt(sized(url)), scratchFolder()];
  await service.app.close();
  expect((await runCommand(['backup', backup], { DATA_DIR: service.dataDir })).code).toBe(0);
  await startService({ dataDir: (await moved({ DATA_DIR: backup }, newFolder())).DATA_DIR }, service.port);
  const renderings = watchRendering();
  expect([await bytesAt(sized(url)), renderings()]).toEqual([image, 0]);
});

test('a rendering is dropped after 30 days, and a client that has it still gets 304 with nothing made', async () => {
  const { url, service } = await sendFiles([['a.jpg', photo]], { keepDays: 60 }, { maxKeepDays: 60 });
  const etag = (await call(sized(url))).headers.get('etag');
  setClockAhead(31 * 86_400_000);
  await service.restart();
  await eventually('the sweep', () => storedPaths(service.dataDir).length === 1);
  const [renderings, headers] = [watchRendering(), { 'if-none-match': `"other", W/${etag}` }];
  const answer = await call(sized(url), { headers });
  expect([answer.status, answer.headers.get('etag'), renderings()]).toEqual([304, etag, 0]);
  need(200, await call(sized(url, 32), { headers }));
});

test("renderings take none of the sender's quota, and no more room than their picture", async () => {
  const { url, service, api } = await sendFiles([['a.jpg', photo]], {}, { ownerQuota: photo.length + 100 });
  const sizes = [];
  for (const size of [32, 64, 128, 256, 512, 1024, 2048]) sizes.push((await bytesAt(sized(url, size))).length);
  const fitting = sizes.filter((_, n) => sizes.slice(0, n + 1).reduce((sum, size) => sum + size) <= photo.length);
  expect(fitting.length).toBeLessThan(sizes.length);
  expect(rowCounts(service.dataDir).renderings).toBe(fitting.length);
  await api.send(randomData(100));
});

test.each([
  ['the last tenth of the total quota', { totalQuota: Math.ceil(photo.length * 1.1) }],
  ['a service that takes no uploads', { uploads: false }],
])('%s keeps no rendering, and still gives it', async (_what, settings) => {
  const { url, service } = await sendFiles([['a.jpg', photo]]);
  const { logged } = await service.restart(settings);
  need(200, await call(sized(url)));
  expect([storedPaths(service.dataDir).length, logged]).toEqual([1, []]);
});
