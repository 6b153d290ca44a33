// "Save to a folder", on the recipient's page and the encrypted page.
import { randomUUID } from 'node:crypto';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { createClient } from '../dist/client/engine/index.js';
import { Api } from '../test/support/api.js';
import { storedPaths } from '../test/support/data-directory.js';
import { md5, MiB, randomData } from '../test/support/data.js';
import { startRelay } from '../test/support/relay.js';
import { changeFolder, folderContents, standInForPicker } from './support/folder.js';
import { expect, inspect, test } from './support/pages.js';

const TREE = {
  'trip/notes.txt': 'Day one',
  'trip/größe 表/film.bin': randomData(10 * MiB + 5),
  'trip/empty.txt': '',
  'trip/photo.raw': randomData(300_000),
  'trip/z.txt': 'The end',
};
const sumsOf = (files) => Object.fromEntries(Object.entries(files).map(([path, bytes]) => [path, md5(bytes)]));
const SAVED = { ...sumsOf(TREE), 'trip/nothing/here/': null };

async function send(server, files, { isEncrypted = false, options = {} } = {}) {
  const owner = randomUUID();
  const client = createClient({ server, owner });
  const batch = isEncrypted ? await client.encryptedBatch() : client.batch();
  for (const [path, bytes] of Object.entries(files)) batch.add(new Blob([bytes]), path);
  if (files === TREE) batch.addFolder('trip/nothing/here');
  const { id, pageUrl } = await batch.submit({ options });
  const api = new Api(server, { 'softdrop-owner': owner });
  return {
    pageUrl,
    downloads: async () => (await api.request('GET', 'transfers')).json.transfers[0].downloads,
    change: (terms) => api.request('PATCH', `transfers/${id}`, terms),
  };
}

const card = (page) => page.locator('#saves .save');
const press = (page, name) => card(page).getByRole('button', { name }).click();
const start = (page) => page.locator('[data-save-folder]').click();
const ended = (page, state) => expect(card(page)).toHaveAttribute('data-state', state, { timeout: 30_000 });

/** Runs in the page. The film's folder is made when its first block is written. */
async function hasBegunFilm() {
  let folder = await window.showDirectoryPicker();
  for (const name of ['trip', 'größe 表']) folder = await folder?.getDirectoryHandle(name).catch(() => undefined);
  return folder !== undefined;
}

test.beforeEach(({ page }) => page.addInitScript(standInForPicker));

test('a small tree with one download stays open until every file is saved', async ({ page, serve }) => {
  const files = { 'trip/a.txt': 'a', 'trip/b.txt': 'b' };
  const { pageUrl } = await send((await serve()).url, files, { options: { maxDownloads: 1 } });
  await page.goto(pageUrl);
  await changeFolder(page, { 'trip/b.txt/in the way': 'x' });
  await start(page);
  await ended(page, 'failed');
  const alone = await page.request.get(`${pageUrl.replace('/p/', '/d/')}?file=1&download=y`);
  expect([alone.status(), await alone.text()]).toEqual([200, 'b']);
});

for (const isEncrypted of [false, true]) {
  const kind = isEncrypted ? 'an encrypted' : 'a plain';

  test(`${kind} tree with a password and one download is saved through a stop, a cut and damage`, async ({
    page,
    serve,
    atEnd,
  }) => {
    const server = await serve();
    const relay = await startRelay(server.port, { windowBytes: 128 * 1024 });
    atEnd(relay.close);
    const options = { password: 'sesame', maxDownloads: 1 };
    const { pageUrl, downloads } = await send(server.url, TREE, { isEncrypted, options });
    await page.goto(pageUrl.replace(server.url, relay.url));
    await page.getByLabel('Password').fill('sesame');
    await page.getByRole('button', { name: 'Open' }).click();

    relay.shape.downMbit = 16;
    await start(page);
    await expect.poll(() => relay.received, { timeout: 30_000 }).toBeGreaterThan(4 * MiB);
    // So that it cannot end before the stop.
    relay.shape.downMbit = 0.1;
    await expect(card(page)).toContainText(/\d MiB.* of .*10\.3 MiB/);
    // The card counts what has arrived, and the writing may lag behind that.
    await expect.poll(() => page.evaluate(hasBegunFilm)).toBe(true);
    if (!isEncrypted) await inspect(page, 'folder-saving');
    await press(page, 'Cancel');
    await expect(card(page)).toContainText('Choose the same folder again');
    relay.shape.downMbit = Infinity;
    expect(await folderContents(page)).toEqual({ 'trip/notes.txt': md5('Day one'), 'trip/größe 表/': null });

    await page.reload();
    await expect(page.locator('#allowance')).toContainText('already counted');
    const before = relay.received;
    relay.flipAt(before + 4 * MiB, 'down');
    relay.shape.downMbit = 40;
    await start(page);
    await expect.poll(() => relay.received, { intervals: [20] }).toBeGreaterThan(before + MiB);
    relay.cut();
    relay.shape.downMbit = Infinity;
    await ended(page, 'saved');
    await expect(card(page)).toContainText(/saved and checked: 5.*already there: 1/);
    expect([await folderContents(page), relay.flipped, await downloads()]).toEqual([SAVED, 1, 1]);
    // The download is complete, so the link is closed to this browser too.
    await expect(page.locator('[data-save-folder]')).toBeDisabled();
  });

  test(`a second try at ${kind} tree fetches what is missing, and replaces only on request`, async ({
    page,
    serve,
    atEnd,
  }) => {
    const server = await serve();
    const relay = await startRelay(server.port);
    atEnd(relay.close);
    const { pageUrl, downloads } = await send(server.url, TREE, { isEncrypted });
    await page.goto(pageUrl.replace(server.url, relay.url));
    await start(page);
    await ended(page, 'saved');
    expect(await folderContents(page)).toEqual(SAVED);
    await expect.poll(downloads).toBe(1);

    const mine = { 'trip/z.txt': 'The End', 'trip/empty.txt': 'mine' };
    await changeFolder(page, { ...mine, 'trip/photo.raw': null });
    const before = relay.received;
    await start(page);
    await expect(card(page).getByRole('listitem')).toHaveText(['trip/empty.txt', 'trip/z.txt']);
    await inspect(page, `folder-question-${isEncrypted ? 'encrypted' : 'plain'}`);
    await press(page, 'Keep mine');
    await expect(card(page)).toContainText(/checked: 3.*already there: 2.*left as they are/);
    expect(await folderContents(page)).toEqual({ ...SAVED, ...sumsOf(mine) });

    await start(page);
    await press(page, 'Replace');
    await expect(card(page)).toContainText(/checked: 5.*already there: 3/);
    expect([await folderContents(page), await downloads()]).toEqual([SAVED, 1]);
    expect(relay.received - before).toBeLessThan(MiB);
  });

  for (const present of ['trip/notes.txt', 'trip/z.txt']) {
    test(`${kind} tree counts as a download although ${present} is there already`, async ({ page, serve }) => {
      const { pageUrl, downloads } = await send((await serve()).url, TREE, { isEncrypted });
      await page.goto(pageUrl);
      await changeFolder(page, { [present]: TREE[present] });
      await start(page);
      await ended(page, 'saved');
      expect(await folderContents(page)).toEqual(SAVED);
      await expect.poll(downloads).toBe(1);
    });
  }
}

test('each file that cannot be saved is named with its reason, and the others are saved', async ({ page, serve }) => {
  const { url, dataDir } = await serve({});
  const good = { 'a.txt': 'First', 'near.txt': 'Next to the damage', 'z.txt': 'Last' };
  const damaged = randomData(3 * MiB);
  const { pageUrl } = await send(url, {
    'a.txt': good['a.txt'],
    'sub/<b>.lnk': 'A shortcut',
    'taken/b.txt': 'Blocked',
    'near.txt': good['near.txt'],
    'damaged.bin': damaged,
    'z.txt': good['z.txt'],
  });
  const stored = storedPaths(dataDir).find((path) => statSync(path).size === damaged.length);
  writeFileSync(stored, readFileSync(stored).fill(0, 2 * MiB));
  // In a folder of the visitor's, Chromium refuses some names, and older versions rename no file.
  await page.addInitScript(() => {
    const { getFileHandle } = FileSystemDirectoryHandle.prototype;
    FileSystemDirectoryHandle.prototype.getFileHandle = function (name, options) {
      return getFileHandle.call(this, name.endsWith('.lnk') ? '..' : name, options);
    };
    FileSystemFileHandle.prototype.move = () => Promise.reject(new DOMException('', 'NotSupportedError'));
  });
  await page.goto(pageUrl);
  await changeFolder(page, { taken: 'A file' });
  await start(page);
  await ended(page, 'failed');
  await expect(card(page).locator('.save-list')).toHaveText([
    /is in the way.*taken\/b\.txt$/,
    /does not allow these names.*sub\/_b_\.lnk$/,
    /arrived damaged.*:damaged\.bin$/,
  ]);
  expect(await folderContents(page)).toEqual({ ...sumsOf({ ...good, taken: 'A file' }), 'sub/': null });
  await inspect(page, 'folder-failures');
});

test('a full disk stops the saving, and a closed dialog or a browser without one starts nothing', async ({
  page,
  serve,
}) => {
  const { url } = await serve();
  const { pageUrl, downloads } = await send(url, TREE, { options: { maxDownloads: 1 } });
  await page.goto(pageUrl);
  await page.evaluate(() => {
    window.showDirectoryPicker = () => Promise.reject(new DOMException('', 'AbortError'));
  });
  await Promise.all([page.waitForRequest(/list=y/), start(page)]);
  await expect(page.locator('[data-save-folder]')).toBeEnabled();
  expect([await card(page).count(), await downloads()]).toEqual([0, 0]);

  await page.evaluate(standInForPicker);
  const devtools = await page.context().newCDPSession(page);
  await devtools.send('Storage.overrideQuotaForOrigin', { origin: url, quotaSize: 4 * MiB });
  await start(page);
  await expect(card(page).getByRole('alert')).toContainText(/Not everything was saved.*cannot write/);
  expect(await folderContents(page)).toEqual({ 'trip/notes.txt': md5('Day one'), 'trip/größe 表/': null });

  await page.addInitScript(() => (window.showDirectoryPicker = undefined));
  await page.reload();
  await expect(page.locator('[data-save-folder]')).toHaveCount(0);
});

test('a password that is added meanwhile is asked for by the page, not by the browser', async ({ page, serve }) => {
  const server = await serve();
  const challenges = [];
  page.on(
    'response',
    (response) => response.status() === 401 && challenges.push(response.headers()['www-authenticate']),
  );
  const ways = [
    [false, () => start(page)],
    [true, () => start(page)],
    [true, () => page.getByRole('button', { name: 'Download all' }).click()],
  ];
  for (const [isEncrypted, save] of ways) {
    const { pageUrl, change } = await send(server.url, { 'a.txt': 'a', 'b.txt': 'b' }, { isEncrypted });
    await page.goto(pageUrl);
    await page.locator('[data-save-folder]').waitFor();
    await change({ password: 'sesame' });
    await save();
    await page.getByLabel('Password').fill('sesame');
    await page.getByRole('button', { name: 'Open' }).click();
    await start(page);
    await ended(page, 'saved');
  }
  expect(new Set(challenges)).toEqual(new Set(['Softdrop-Page']));
});
