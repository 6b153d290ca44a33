// Leaving the page, and coming back to what was unfinished.
import { writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { md5, MiB, randomData } from '../test/support/data.js';
import { unzipAt } from '../test/support/zip.js';
import { arrived, downloadOf, field, fill, send, textFile } from './support/home.js';
import { describePicture, twoColourJpeg } from './support/images.js';
import { linksOf, names } from './support/layouts.js';
import { expectCopies, leaveMidway, letThrough, reload } from './support/restoring.js';
import { holdUploads, storedRecords, transfersOf } from './support/sending.js';
import {
  button,
  countRecords,
  drop,
  expect,
  holdLongTimers,
  link,
  md5s,
  original,
  part,
  pick,
  pickFolder,
  record,
  test,
} from './support/widget.js';

/** Too large to be copied. */
const data = randomData(24 * MiB);
const recorded = (page, text) => expect.poll(() => page.evaluate(storedRecords)).toContain(text);

test('leaving asks first during an upload, and not after it', async ({ page, serve, slowly, embed, save }) => {
  const relay = await slowly(await serve());
  await embed(relay.url, {
    body: '<a href="/elsewhere">Away</a><soft-drop></soft-drop>',
    handler: (_, response) => response.end('elsewhere'),
  });
  const asked = [];
  page.on('dialog', (dialog) => dialog.dismiss().then(() => asked.push(dialog.type())));
  await pick(page, save('a.bin', data));
  await expect(button(page, 'Pause')).toBeVisible();
  const away = page.getByRole('link', { name: 'Away', exact: true });
  await away.click({ noWaitAfter: true });
  await expect.poll(() => asked).toEqual(['beforeunload']);

  relay.hurry();
  await link(page);
  await away.click();
  await expect(page).toHaveURL(/elsewhere/);
  expect(asked).toHaveLength(1);
});

test('a picked file goes on by itself, through two reloads', async ({ page, serve, slowly, embed, save }) => {
  const relay = await slowly(await serve());
  await embed(relay.url);
  await pick(page, save('film.bin', data));
  const sentSince = await leaveMidway(page, relay);
  await expect(button(page, 'Pause')).toBeVisible();
  await reload(page);
  letThrough(relay);
  expect(md5(await original(await link(page)))).toBe(md5(data));
  expect(sentSince()).toBeLessThan(16 * MiB);
  await expect(part(page, 'unfinished')).toHaveCount(0);
  expect(await countRecords(page)).toBe(0);
  await page.reload();
  await pick(page, textFile('next.txt'));
  await link(page);
  await expect(part(page, 'card')).toHaveCount(1);
});

test('a dropped folder goes on, and choosing it again is no mistake', async ({ page, serve, slowly, embed, save }) => {
  const relay = await slowly(await serve());
  await embed(relay.url);
  save('trip/a.txt', 'a');
  const folder = dirname(save('trip/film.bin', data));
  await drop(page, folder);
  const sentSince = await leaveMidway(page, relay);
  const [completed, errors] = [await record(page, 'complete'), await record(page, 'error')];
  await expect(button(page, 'Pause')).toBeVisible();
  await pickFolder(page, folder);
  await page.locator('soft-drop').evaluate((widget) => widget.settled());
  letThrough(relay);
  await link(page);
  expect(await completed()).toMatchObject([
    {
      files: [
        { path: 'trip/a.txt', md5: md5('a') },
        { path: 'trip/film.bin', md5: md5(data) },
      ],
    },
  ]);
  expect(await errors()).toEqual([]);
  expect(sentSince()).toBeLessThan(16 * MiB);
  await expect(part(page, 'card')).toHaveCount(1);
});

test('in a form, the compact layout goes on, and the submit has every file', async ({
  page,
  serve,
  slowly,
  embed,
  save,
}) => {
  const relay = await slowly(await serve());
  const body = '<form action="/save"><soft-drop name="f" layout="compact"></soft-drop><button>Save</button></form>';
  await embed(relay.url, { body, handler: (_, response) => response.end('saved') });
  const paths = [save('a.txt', 'a'), save('film.bin', data)];
  await pick(page, paths);
  await leaveMidway(page, relay);
  await expect(names(page)).toHaveText(['a.txt', 'film.bin']);
  await pick(page, paths[1]);
  letThrough(relay);
  await button(page, 'Save').click();
  await page.waitForURL(/save/);
  const files = await Promise.all(new URL(page.url()).searchParams.getAll('f').map(original));
  expect(files.map(md5)).toEqual([md5('a'), md5(data)]);
});

test('the image layout goes on with the picture as it was cropped', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: '<soft-drop layout="image" crop="1:1"></soft-drop>' });
  const release = await holdUploads(page);
  await pick(page, save('me.jpg', await twoColourJpeg(page, 800, 400)));
  await button(page, 'Use photo').click();
  await recorded(page, 'me.jpg');
  await page.reload();
  await release();
  const [url] = await linksOf(page, 1);
  expect(await page.evaluate(describePicture, [...(await original(url))])).toMatchObject({ width: 400, height: 400 });
});

test('on the home page the bytes go on, and Send is pressed again', async ({ page, serve, slowly, save }) => {
  const relay = await slowly(await serve());
  await page.goto(relay.url);
  await pick(page, save('film.bin', data));
  await fill(page, { title: 'The film' });
  await send(page);
  const sentSince = await leaveMidway(page, relay);
  letThrough(relay);
  await arrived(page);
  await expect(field(page, 'title')).toHaveValue('The film');
  expect(await transfersOf(page, relay.url)).toEqual([]);
  await send(page);
  expect(md5(await original(await downloadOf(page)))).toBe(md5(data));
  expect(sentSince()).toBeLessThan(16 * MiB);
});

test('a paused upload stays paused, and one that was not started waits', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: '<soft-drop id="a"></soft-drop><soft-drop id="b" manual></soft-drop>' });
  const [paused, manual] = [page.locator('#a'), page.locator('#b')];
  const release = await holdUploads(page);
  await pick(paused, save('a.txt', 'a'));
  await pick(manual, save('b.txt', 'b'));
  await button(paused, 'Pause').click();
  await expect.poll(() => countRecords(page)).toBe(2);
  await page.reload();
  await release();
  await expect(part(manual, 'status')).toHaveText('Ready to upload');
  await button(paused, 'Resume').click();
  await button(manual, 'Upload').click();
  expect([String(await original(await link(paused))), String(await original(await link(manual)))]).toEqual(['a', 'b']);
});

test('widgets with no id or name each get their own upload back', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: '<soft-drop></soft-drop><soft-drop></soft-drop>' });
  const [first, second] = await page.locator('soft-drop').all();
  const release = await holdUploads(page);
  await pick(second, save('a.txt', 'a'));
  await recorded(page, 'a.txt');
  await page.reload();
  await release();
  await link(second);
  await expect(part(first, 'card')).toHaveCount(0);
});

test('what changed in the last moment before a reload counts', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: '<soft-drop id="w"></soft-drop>' });
  const release = await holdUploads(page);
  await pick(page, [save('a.txt', 'a'), save('b.txt', 'b'), save('secret.txt', 'secret')]);
  await expectCopies(page, ['a.txt', 'b.txt', 'secret.txt']);
  // From here on nothing more reaches IndexedDB.
  await page.evaluate(`IDBFactory.prototype.open = () => ({});
    w.removeFile(w.files[2]);
    w.renameFile(w.files[0], 'renamed.txt')`);
  await page.reload();
  await release();
  expect((await unzipAt(await link(page))).files).toEqual(md5s({ 'renamed.txt': 'a', 'b.txt': 'b' }));
});

test('a file that was edited meanwhile is refused, and can be chosen again', async ({
  page,
  serve,
  slowly,
  embed,
  save,
}) => {
  const relay = await slowly(await serve());
  await embed(relay.url);
  const path = save('film.bin', data);
  const edited = Buffer.from(data).fill(7, 5 * MiB, 5 * MiB + 9);
  await pick(page, path);
  await leaveMidway(page, relay, async () => {
    await button(page, 'Pause').click();
    writeFileSync(path, edited);
    await reload(page);
  });
  letThrough(relay);
  await button(page, 'Resume').click();
  await expect(part(page, 'card')).toContainText('film.bin was changed or deleted');
  await pick(page, path);
  expect(md5(await original(await link(page)))).toBe(md5(edited));
  await expect(part(page, 'card')).toHaveCount(1);
});

test("a reload goes on even if it comes before the browser has written the upload's record", async ({
  page,
  serve,
  embed,
  save,
}) => {
  await embed((await serve()).url);
  expect(await page.evaluate(storedRecords)).toBe('[]');
  // This transaction lasts as long as the page, and the widget's wait behind it.
  await page.evaluate(async () => {
    const { target } = await new Promise((resolve) => (indexedDB.open('softdrop').onsuccess = resolve));
    const store = target.result.transaction('unfinished', 'readwrite').objectStore('unfinished');
    const keepBusy = () => (store.count().onsuccess = keepBusy);
    keepBusy();
  });
  const release = await holdUploads(page);
  await pick(page, save('a.txt', 'a'));
  await release.held();
  await reload(page);
  await release();
  expect(String(await original(await link(page)))).toBe('a');
  await expect.poll(() => countRecords(page)).toBe(0);
});

test('a page that leaves with the link at once has nothing unfinished', async ({ page, serve, embed, save }) => {
  const origin = await embed((await serve()).url, { handler: (_, response) => response.end('thanks') });
  await holdLongTimers(page);
  await page.evaluate(() => addEventListener('softdrop:complete', () => location.assign('/thanks')));
  await pick(page, save('a.txt', 'a'));
  await page.waitForURL(`${origin}/thanks`);
  expect(await countRecords(page)).toBe(0);
});

test('no-restore keeps nothing', async ({ page, serve, slowly, embed, save }) => {
  await embed((await slowly(await serve())).url, { body: '<soft-drop no-restore></soft-drop>' });
  await pick(page, save('film.bin', data));
  await expect(page.getByRole('progressbar')).toHaveAttribute('aria-valuenow', /^[1-9]/);
  await reload(page);
  expect(await page.evaluate(async () => [await indexedDB.databases(), navigation.currentEntry.getState()])).toEqual([
    [],
    undefined,
  ]);
  await expect(part(page, 'card')).toHaveCount(0);
});

test('it works where storage is blocked', async ({ page, serve, embed, save }) => {
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  // A sandbox gives the page an origin of its own, for which every kind of storage throws.
  await embed((await serve({ ALLOWED_ORIGINS: '*' })).url, {
    headers: { 'content-security-policy': 'sandbox allow-scripts' },
  });
  await expect(page.evaluate(() => localStorage)).rejects.toThrow(/SecurityError/);
  await expect(page.evaluate(() => indexedDB.open('any'))).rejects.toThrow(/SecurityError/);
  await drop(page, save('a.bin', data));
  expect(md5(await original(await link(page)))).toBe(md5(data));
  expect(problems).toEqual([]);
});
