// `keepBatch` and `watchUnfinished`, as an application with its own interface uses them.
import { fileURLToPath } from 'node:url';
import { build } from 'vite';
import { md5, MiB, randomData } from '../test/support/data.js';
import { unzipAt } from '../test/support/zip.js';
import { expectCopies, leaveMidway, letThrough, reopenTab } from './support/restoring.js';
import { holdUploads, storedRecords } from './support/sending.js';
import { test as base, countRecords, expect, md5s, original } from './support/widget.js';

const test = base.extend({
  engine: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's dependencies from this pattern.
    async ({}, use) => {
      const entry = fileURLToPath(new URL('../dist/client/engine/index.js', import.meta.url));
      const lib = { entry, name: 'softdrop', formats: ['iife'] };
      const [{ output }] = await build({ configFile: false, logLevel: 'error', build: { write: false, lib } });
      await use(output[0].code);
    },
    { scope: 'worker' },
  ],

  /** Opens a page that has `client`, and collects the unfinished uploads of the place "photos" in `found`. */
  async application({ page, site, engine }, use) {
    await use(async (server, script = '') => {
      const html = `<!doctype html><input type="file" id="input"><script src="/engine.js"></script><script>
        const { createClient, keepBatch, watchUnfinished } = softdrop;
        const client = createClient({ server: '${server}' });
        const found = [];
        watchUnfinished('photos', (upload) => found.push(upload));
        ${script}</script>`;
      const origin = await site(({ url }, response) =>
        response.setHeader('content-type', 'text/html; charset=utf-8').end(url === '/engine.js' ? engine : html),
      );
      await page.goto(origin);
    });
  },
});

test.describe.configure({ mode: 'default' });

test('a picked file goes on after a reload, as in the manual', async ({ page, application, serve, slowly, save }) => {
  const relay = await slowly(await serve());
  await application(
    relay.url,
    `input.onchange = () => {
      const batch = client.batch();
      batch.add(input.files[0]);
      keepBatch(batch, 'photos', { submission: {}, data: { album: 7 } });
      batch.submit();
    };
    watchUnfinished('photos', async (upload) => {
      const batch = client.batch();
      if (upload.mayContinue && (await upload.resume(batch)) && upload.maySubmit) {
        window.result = { data: upload.data, url: (await batch.submit()).url };
      }
    });`,
  );
  const data = randomData(24 * MiB);
  await page.setInputFiles('input', save('film.bin', data));
  const sentSince = await leaveMidway(page, relay);
  letThrough(relay);
  const result = await (await page.waitForFunction('window.result')).jsonValue();
  expect(result.data).toEqual({ album: 7 });
  expect(md5(await original(result.url))).toBe(md5(data));
  expect(sentSince()).toBeLessThan(16 * MiB);
  await expect.poll(() => countRecords(page)).toBe(0);
});

test('blobs of one name and size stay apart, and the options are told without the password', async ({
  page,
  application,
  serve,
}) => {
  await application((await serve()).url);
  await page.evaluate(`{
    const batch = client.batch();
    batch.add(new Blob(['one']), 'same.txt');
    const second = batch.add(new Blob(['two']), 'same.txt');
    batch.add(new Blob([new Uint8Array(21 * 2 ** 20)]), 'large.bin');
    batch.addFolder('empty');
    const kept = keepBatch(batch, 'photos');
    setTimeout(() => {
      batch.rename(second, 'second.txt');
      kept.update({ submission: { options: { keepDays: 2, password: 'sesame' } } });
    });
  }`);
  await expect.poll(() => page.evaluate(storedRecords)).toMatch(/"hasPassword":true.*second.txt/);
  await expectCopies(page, ['same.txt', expect.stringMatching(/^same.txt./)]);
  expect(await page.evaluate(storedRecords)).not.toContain('sesame');

  const next = await reopenTab(page);
  await next.waitForFunction('found.length');
  expect(await next.evaluate('JSON.parse(JSON.stringify(found))')).toEqual([
    {
      files: [
        { path: 'same.txt', size: 3, available: true },
        { path: 'second.txt', size: 3, available: true },
        { path: 'large.bin', size: 21 * MiB, available: false },
      ],
      encrypted: false,
      mayContinue: true,
      maySubmit: false,
      restrictions: { keepDays: 2 },
      hasPassword: true,
    },
  ]);
  const { state, url, again } = await next.evaluate(`(async () => {
    const batch = client.batch();
    await found[0].resume(batch);
    return { state: batch.state, again: await found[0].resume(client.batch()), url: (await batch.submit()).url };
  })()`);
  expect([state, again]).toEqual(['idle', undefined]);
  expect((await unzipAt(url)).files).toMatchObject(md5s({ 'same.txt': 'one', 'second.txt': 'two' }));
  expect(await next.evaluate('found[1].files')).toEqual([{ path: 'large.bin', size: 21 * MiB, available: false }]);
  await next.evaluate('found[1].dismiss()');
  await expect.poll(() => countRecords(next)).toBe(0);
  await expectCopies(next, []);
});

test('an encrypted upload is refused to a plain batch', async ({ page, application, serve }) => {
  await application((await serve()).url);
  await holdUploads(page);
  await page.evaluate(`client.encryptedBatch().then((batch) => {
    batch.add(new Blob(['secret']), 'a.txt');
    keepBatch(batch, 'photos');
    batch.start();
  })`);
  await expect.poll(() => countRecords(page)).toBe(1);
  await page.reload();
  await page.waitForFunction('found[0]?.encrypted');
  await expect(page.evaluate('found[0].resume(client.batch())')).rejects.toThrow(
    'an empty batch from encryptedBatch()',
  );
  await page.evaluate('client.encryptedBatch().then((batch) => found[0].resume(batch)).then((kept) => kept.forget())');
  expect(await countRecords(page)).toBe(0);
});

test('a batch with an early link is kept while its order is under way', async ({ page, application, serve }) => {
  await application((await serve()).url);
  await page.route('**/api/v1/transfers', () => undefined);
  const ordered = page.waitForRequest('**/api/v1/transfers');
  await page.evaluate(async () => {
    const batch = client.batch();
    batch.add(new Blob(['text']), 'a.txt');
    keepBatch(batch, 'photos', { submission: {}, data: 'key' });
    await batch.reserveLink({ key: 'key' });
    batch.start();
    await new Promise((resolve) => batch.subscribe(() => batch.state === 'stored' && resolve()));
    void batch.submit();
  });
  await ordered;
  await page.reload();
  // The order may have made its transfer, so it is not repeated unasked.
  await expect.poll(() => page.evaluate('found.map((one) => [one.data, one.maySubmit])')).toEqual([['key', false]]);
});
