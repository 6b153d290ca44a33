import { utimesSync } from 'node:fs';
import { bytesAt, md5At, plus } from '../test/support/api.js';
import { md5, randomData } from '../test/support/data.js';
import { startGateway } from '../test/support/gateway.js';
import { rowCounts } from '../test/support/data-directory.js';
import { JWT_SECRET, tokenFor } from '../test/support/users.js';
import { unzipAt } from '../test/support/zip.js';
import { expect, test as base } from './support/fixtures.js';
import { sendWithWebUploader, webUploaderSite } from './support/webuploader-page.js';

const CHUNKED = { chunked: true, chunkSize: 100_003 };
const FILES = {
  '年报 2026.bin': randomData(750_000, 1),
  'two chunks.txt': randomData(200_006, 2),
  'small.pdf': randomData(9, 3),
};
const DATA = FILES['年报 2026.bin'];
const ALIKE = Object.fromEntries([1, 2, 3].map((seed) => [`${seed}.bin`, randomData(DATA.length, seed)]));

const test = base.extend({
  // WebUploader's senders are told apart by address and browser, and these tests share a server.
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's dependencies from this pattern.
  userAgent: ({}, use, { testId, repeatEachIndex }) => use(`Mozilla/5.0 Chrome/120.0 (${testId} ${repeatEachIndex})`),

  /** `send(server, paths, how)` loads the page afresh and sends. */
  async send({ page, site }, use) {
    const url = await site(webUploaderSite);
    await use(async (server, paths, how) => {
      await page.goto(url);
      await page.setInputFiles('input', paths);
      return sendWithWebUploader(page, server.url, how);
    });
  },
});

test('each way to set it up sends several files at once, with their formData', async ({ serve, send, save }) => {
  const server = await serve({});
  const paths = Object.entries(FILES).map(([name, data]) => save(name, data));
  const ways = {
    unchunked: {},
    'unchunked, as binary': { options: { sendAsBinary: true } },
    'unchunked, with hooks': { hooks: 'each' },
    chunked: { options: CHUNKED },
    'chunked, on eight threads': { options: { ...CHUNKED, threads: 8, prepareNextFile: true, fileVal: 'upload' } },
    'chunked, as binary by PUT': { options: { ...CHUNKED, sendAsBinary: true, method: 'PUT' } },
    'with hooks': { hooks: 'each', options: CHUNKED },
    'with hooks, as binary on one thread': { hooks: 'each', options: { ...CHUNKED, sendAsBinary: true, threads: 1 } },
  };
  for (const [way, { hooks, options }] of Object.entries(ways)) {
    const formData = { way, 部门: 'a&b=c+d', _soft_simple: 'n' };
    const sent = await send(server, paths, { hooks, options: { ...options, formData } });
    for (const [name, data] of Object.entries(FILES)) {
      expect(sent[name].transfer, `${way}: ${name}`).toMatchObject({ files: [{ path: name, md5: md5(data) }] });
    }
    const { url } = sent['年报 2026.bin'].transfer;
    expect(url).toMatch(/simple=n$/);
    expect(await unzipAt(url)).toMatchObject({
      files: { '年报 2026.bin': md5(DATA) },
      fields: [
        ['way', way],
        ['部门', 'a&b=c+d'],
      ],
    });
  }
  expect(rowCounts(server.dataDir).transfers).toBe(Object.keys(ways).length * paths.length);
});

test('it resumes after a reload and a killed server, under a token', async ({ serveAlone, send, save }) => {
  const server = await serveAlone({ JWT_SECRET });
  const path = save('a.bin', DATA);
  const options = { ...CHUNKED, threads: 1, headers: { Authorization: `Bearer ${await tokenFor('ada')}` } };
  await send(server, path, { hooks: 'each', options, haltAt: 3 });
  await server.stop();
  await server.start();
  const { transfer, skipped } = (await send(server, path, { hooks: 'each', options }))['a.bin'];
  expect(skipped).toBe(3);
  expect(await md5At(transfer.url)).toBe(md5(DATA));
});

test('with no lastModifiedDate a reload starts again, unless the page supplies a date', async ({
  page,
  serve,
  send,
  save,
}) => {
  const server = await serve();
  await page.addInitScript(() => delete File.prototype.lastModifiedDate);
  for (const stableDate of [false, true]) {
    const data = randomData(DATA.length, stableDate);
    const [path, how] = [save('a.bin', data), { hooks: 'each', stableDate, options: { ...CHUNKED, threads: 1 } }];
    await send(server, path, { ...how, haltAt: 3 });
    expect((await send(server, path, how))['a.bin']).toMatchObject({
      skipped: stableDate ? 3 : 0,
      transfer: { files: [{ md5: md5(data) }] },
    });
  }
});

test('an edited file with the same fileMd5 fails once, and then arrives', async ({ serve, send, save }) => {
  const server = await serve();
  const how = { hooks: 'each', md5Bytes: 1000, options: { ...CHUNKED, threads: 1 } };
  const path = save('a.bin', DATA);
  utimesSync(path, 1e9, 1e9);
  await send(server, path, { ...how, haltAt: 4 });
  const edited = Buffer.from(DATA).fill(0, 150_000, 150_100);
  save('a.bin', edited);
  expect((await send(server, path, how))['a.bin'].error).toContain('Different files were sent under this fileMd5');
  expect(await md5At((await send(server, path, how))['a.bin'].transfer.url)).toBe(md5(edited));
});

test("with the tutorial's one fileMd5 for all files, a link is one whole file and a loss is reported", async ({
  serve,
  send,
  save,
}) => {
  const server = await serve();
  const paths = Object.entries(ALIKE).map(([name, data]) => save(name, data));
  const sent = Object.values(
    await send(server, paths, { hooks: 'shared', options: { ...CHUNKED, prepareNextFile: true } }),
  );
  const transfers = sent.flatMap(({ transfer }) => transfer ?? []);
  for (const {
    url,
    files: [{ path }],
  } of transfers)
    expect(await md5At(url)).toBe(md5(ALIKE[path]));
  expect(sent.some(({ error }) => error)).toBe(new Set(transfers.map(({ url }) => url)).size < paths.length);
});

test("with the tutorial's one fileMd5, files that go one by one all arrive", async ({ serve, send, save }) => {
  const paths = Object.entries(ALIKE).map(([name, data]) => save(name, data));
  const sent = await send(await serve(), paths, { hooks: 'shared', options: { ...CHUNKED, threads: 1 } });
  for (const [name, data] of Object.entries(ALIKE))
    expect(sent[name].transfer?.files[0].md5, sent[name].error).toBe(md5(data));
});

test('its repetition of a chunk whose answer was lost makes no second link', async ({ serve, send, save, atEnd }) => {
  const server = await serve({});
  const gateway = await startGateway(
    server.port,
    (_, { forward, response }) => gateway.seen.length === 8 && forward(() => response.destroy()),
  );
  atEnd(gateway.close);
  const { transfer } = (await send(gateway, save('a.bin', DATA), { options: { ...CHUNKED, threads: 1 } }))['a.bin'];
  expect(gateway.seen).toHaveLength(9);
  expect(await md5At(transfer.url)).toBe(md5(DATA));
  expect(rowCounts(server.dataDir).transfers).toBe(1);
});

test('a JPEG arrives as WebUploader re-encoded it', async ({ page, serve, send, save }) => {
  const server = await serve();
  await page.setViewportSize({ width: 2000, height: 300 });
  await page.setContent(`<body style="background: linear-gradient(teal, gold)">${'Softdrop '.repeat(900)}`);
  const photo = await page.screenshot({ type: 'jpeg', quality: 100 });
  for (const hooks of [undefined, 'each']) {
    const how = { hooks, options: { chunked: true, chunkSize: 20_000 } };
    const { transfer, size } = (await send(server, save('photo.jpg', photo), how))['photo.jpg'];
    const bytes = await bytesAt(plus(transfer.url, 'simple=y'));
    expect(bytes).toHaveLength(size);
    expect(size).toBeGreaterThan(20_000);
    await page.setContent(`<img src="data:image/jpeg;base64,${bytes.toString('base64')}">`);
    await expect(page.locator('img')).toHaveJSProperty('naturalWidth', 1600);
  }
});

test("the tutorial's plain form shows the link", async ({ page, serve, site, save }) => {
  const server = await serve();
  const form = `<form method="post" enctype="multipart/form-data" action="${server.url}/FileUploadServlet">
    <input type="file" name="file"><input name="info" value="for Ada"><button>Send</button></form>`;
  await page.goto(await site((_, response) => response.setHeader('content-type', 'text/html').end(form)));
  await page.setInputFiles('[type=file]', save('a.bin', DATA));
  await page.getByRole('button', { name: 'Send' }).click();
  const url = await page.locator('a[href*="/d/"]').first().getAttribute('href');
  expect(await unzipAt(url)).toMatchObject({ files: { 'a.bin': md5(DATA) }, fields: [['info', 'for Ada']] });
});
