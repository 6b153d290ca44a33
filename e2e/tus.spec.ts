import { md5At } from '../test/support/api.js';
import { md5, MiB, randomData } from '../test/support/data.js';
import { startGateway } from '../test/support/gateway.js';
import { storedPaths } from '../test/support/data-directory.js';
import { JWT_SECRET, tokenFor } from '../test/support/users.js';
import { unzipAt } from '../test/support/zip.js';
import { expect, test } from './support/fixtures.js';
import { sendWithUppy, uppySite } from './support/uppy-page.js';

const DATA = randomData(3 * MiB + 7);

test('Uppy on another origin sends files with a token, and reads links and refusals', async ({
  page,
  serve,
  site,
  save,
}) => {
  const server = await serve({ JWT_SECRET, ALLOWED_TYPES: '.bin,.txt' });
  await page.goto(await site(await uppySite()));
  await page.setInputFiles('input', [save('年报.bin', DATA), save('empty.txt', ''), save('a.exe', 'x')]);
  const options = { headers: { Authorization: `Bearer ${await tokenFor('ada')}` } };
  const sent = await sendWithUppy(page, `${server.url}/tus`, { options, meta: { team: 'red', _soft_keep_days: 1 } });

  expect(sent['a.exe'].error).toContain('is not one of the accepted types');
  expect((await unzipAt(sent['年报.bin'].url)).files).toEqual({ '年报.bin': md5(DATA) });
  // Clearing Uppy's list must not terminate what is finished.
  await page.evaluate(() => window.uppy.cancelAll());
  expect(await unzipAt(sent['empty.txt'].url)).toMatchObject({
    files: { 'empty.txt': md5('') },
    fields: [
      ['team', 'red'],
      ['filetype', 'text/plain'],
    ],
  });
  expect(await md5At(sent['年报.bin'].url)).toBe(md5(DATA));
});

test('Uppy resumes after a reload and a killed server, and frees what it cancels', async ({
  page,
  serveAlone,
  site,
  save,
  atEnd,
}) => {
  const server = await serveAlone();
  const holdThird = ({ headers }) => headers['upload-offset'] === String(2 * MiB);
  const gateway = await startGateway(server.port, holdThird);
  atEnd(gateway.close);
  const pageUrl = await site(await uppySite());
  const offsets = () =>
    gateway.seen
      .splice(0)
      .flatMap(({ headers }) => headers['upload-offset'] ?? [])
      .map(Number);
  async function start(path) {
    await page.goto(pageUrl);
    await page.setInputFiles('input', path);
    return sendWithUppy(page, `${gateway.url}/tus`, { options: { chunkSize: MiB } });
  }
  async function startAndHang(path) {
    start(path).catch(() => 'The page was left.');
    await expect.poll(() => gateway.seen.some(holdThird)).toBe(true);
    expect(offsets()).toEqual([0, MiB, 2 * MiB]);
  }

  await startAndHang(save('cancelled.bin', DATA));
  await page.evaluate(() => window.uppy.cancelAll());
  await expect.poll(() => storedPaths(server.dataDir)).toEqual([]);

  const path = save('a.bin', DATA);
  await startAndHang(path);
  await server.stop();
  await server.start();
  gateway.intercept = undefined;
  expect(await md5At((await start(path))['a.bin'].url)).toBe(md5(DATA));
  expect(offsets()).toEqual([2 * MiB, 3 * MiB]);
});
