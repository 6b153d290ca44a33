// A link is never more open after a reload than it was going to be.
import { Api, need } from '../test/support/api.js';
import { button, drop, expect, link, part, pick, record, test } from './support/widget.js';

const DAY = 86_400_000;
const option = (page, name) => page.locator('#options').getByLabel(name);
/** The list of unfinished uploads has cards too. */
const stoppedCard = (page) => part(page, 'card').and(part(page, 'failed'));
const daysLeft = ({ expiresAt }) => Math.round((Date.parse(expiresAt) - Date.now()) / DAY);

async function transfersOf(page, url) {
  const owner = await page.evaluate((key) => localStorage.getItem(key), `softdrop:owner:${url}`);
  return need(200, await new Api(url, { 'softdrop-owner': owner }).request('GET', 'transfers')).transfers;
}

/** Runs in the page: saves `record` if there is one, and gives all records as JSON. */
async function stored(record) {
  const settled = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
  const opening = indexedDB.open('softdrop');
  opening.onupgradeneeded = () => opening.result.createObjectStore('unfinished', { keyPath: 'id' });
  const store = (await settled(opening)).transaction('unfinished', 'readwrite').objectStore('unfinished');
  if (record) store.put(record);
  const all = await settled(store.getAll());
  await new Promise((resolve) => (store.transaction.oncomplete = resolve));
  return JSON.stringify(all);
}

/** Keeps the bytes back until the function that it gives is called. */
async function stall(page) {
  let stalled = true;
  page.on('dialog', (dialog) => dialog.accept());
  await page.route('**/api/v1/files', (route) => (stalled ? undefined : route.continue()));
  return () => (stalled = false);
}

async function reloadOnceStored(page, text) {
  await expect.poll(() => page.evaluate(stored)).toContain(text);
  await page.reload();
  await expect(part(page, 'unfinished')).toBeVisible();
}

test('the home page gets its options back, and the password is asked for again', async ({ page, serve, save }) => {
  const { url } = await serve();
  const release = await stall(page);
  await page.goto(url);
  await option(page, 'Keep for').selectOption('30 days');
  await drop(page, save('a.txt', 'a'));
  await button(page, 'Pause').click();
  await option(page, 'Download limit').fill('2');
  await option(page, 'Password').fill('open sesame');
  await reloadOnceStored(page, '"hasPassword":true');
  expect(await page.evaluate(stored)).not.toContain('sesame');

  // The second visit is cut short too, before any password was entered.
  await button(page, 'Resume').click();
  await expect(option(page, 'Download limit')).toHaveValue('2');
  await reloadOnceStored(page, '"maxDownloads":2,"private":false,"hasPassword":false');
  release();
  await button(page, 'Resume').click();
  await expect(stoppedCard(page)).toContainText('This upload had a password.');
  await button(page, 'Retry').click();
  await expect(stoppedCard(page)).toContainText('This upload had a password.');
  expect(await transfersOf(page, url)).toEqual([]);

  await option(page, 'Password').fill('open sesame');
  await button(page, 'Retry').click();
  await link(page);
  const [transfer] = await transfersOf(page, url);
  expect([transfer.hasPassword, transfer.maxDownloads, daysLeft(transfer)]).toEqual([true, 2, 30]);
});

test('options that were a function stop a resumed upload once', async ({ page, serve, embed, save }) => {
  const release = await stall(page);
  await embed((await serve()).url, { body: '<soft-drop id="w"></soft-drop><script>w.options = () => ({})</script>' });
  const path = save('a.txt', 'a');
  await pick(page, path);
  await reloadOnceStored(page, 'a.txt');
  release();
  await pick(page, path);
  await expect(stoppedCard(page)).toContainText('Check the link’s options');
  await button(page, 'Retry').click();
  await link(page);
});

const LOCKED = `<soft-drop id="w"></soft-drop><script>if (location.hash) w.options = { password: 'x' }</script>`;

async function leaveLockedUpload({ page, serve, embed, save }) {
  const origin = await embed((await serve()).url, { body: LOCKED });
  const path = save('a.txt', 'a');
  await stall(page);
  await page.goto(`${origin}/#locked`);
  await page.reload();
  await pick(page, path);
  await expect.poll(() => page.evaluate(stored)).toContain('"hasPassword":true');
  return { origin, path };
}

test('a file that another tab is sending with a password gets no open link', async ({
  page,
  context,
  serve,
  embed,
  save,
}) => {
  const { origin, path } = await leaveLockedUpload({ page, serve, embed, save });
  const other = await context.newPage();
  await other.goto(origin);
  await expect.poll(() => other.evaluate(async () => (await navigator.locks.query()).pending.length)).toBe(1);
  await pick(other, path);
  await expect(stoppedCard(other)).toContainText('This upload had a password.');
});

test('nor does one that is stored before the list of unfinished uploads has loaded', async ({
  page,
  context,
  serve,
  embed,
  save,
}) => {
  const { origin, path } = await leaveLockedUpload({ page, serve, embed, save });
  await page.close();
  const next = await context.newPage();
  let hold;
  const loading = new Promise((resolve) => (hold = resolve));
  await next.route('**/*unfinished-list*', hold);
  await next.goto(origin, { waitUntil: 'domcontentloaded' });
  const route = await loading;
  const fileEvents = await record(next, 'filesuccess');
  await pick(next, path);
  await expect.poll(fileEvents).toHaveLength(1);
  await route.continue();
  await expect(stoppedCard(next)).toContainText('This upload had a password.');
});

test('an upload stays unfinished for as long as its options are awaited', async ({ page, serve, embed, save }) => {
  const script = 'w.options = () => new Promise(() => (window.asked = true))';
  await embed((await serve()).url, { body: `<soft-drop id="w"></soft-drop><script>${script}</script>` });
  page.on('dialog', (dialog) => dialog.accept());
  await pick(page, save('a.txt', 'a'));
  await page.waitForFunction(() => window.asked);
  await reloadOnceStored(page, 'a.txt');
});

// Browsers hold records of this form, so every later version must read it.
test('a record of version 0.1 tightens the options of a page that ignores it', async ({ page, serve, embed, save }) => {
  const { url } = await serve();
  const script = 'w.options = { keepDays: 14, private: false }';
  await embed(url, { body: `<soft-drop id="w"></soft-drop><script>${script}</script>` });
  await page.evaluate(stored, {
    id: 'k3x9',
    place: '["/",null,"w",null]',
    savedAt: Date.now(),
    files: [['1:1700000000000:a.txt', 'a.txt', 1]],
    handles: [],
    protections: [
      { keepDays: 3, private: true, hasPassword: false },
      { keepDays: 1, maxDownloads: -1 },
    ],
  });
  await reloadOnceStored(page, 'k3x9');
  const restored = await record(page, 'restore');
  await pick(page, save('a.txt', 'a'));
  await link(page);
  expect(await restored()).toEqual([{ options: { keepDays: 1, private: true }, hasPassword: false }]);
  const [transfer] = await transfersOf(page, url);
  expect([transfer.private, daysLeft(transfer)]).toEqual([true, 1]);
});
