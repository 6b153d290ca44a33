// A link is never more open after a reload than it was going to be.
import { holdUploads, storedRecords, transfersOf } from './support/sending.js';
import { button, drop, expect, link, part, pick, record, test, holdLongTimers } from './support/widget.js';

const DAY = 86_400_000;
/** The list of unfinished uploads has cards too. */
const stoppedCard = (page) => part(page, 'card').and(part(page, 'failed'));
const daysLeft = ({ expiresAt }) => Math.round((Date.parse(expiresAt) - Date.now()) / DAY);

async function reloadOnceStored(page, text) {
  await expect.poll(() => page.evaluate(storedRecords)).toContain(text);
  await page.reload();
  await expect(part(page, 'unfinished')).toBeVisible();
}

test('a password is asked for again, however often the page is reloaded', async ({ page, serve, embed, save }) => {
  const { url } = await serve();
  const release = await holdUploads(page);
  await embed(url, { body: '<soft-drop id="w"></soft-drop>' });
  await drop(page, save('a.txt', 'a'));
  await button(page, 'Pause').click();
  await page.evaluate(`w.options = { keepDays: 30, maxDownloads: 2, password: 'open sesame' }`);
  await reloadOnceStored(page, '"hasPassword":true');
  expect(await page.evaluate(storedRecords)).not.toContain('sesame');

  // The second visit is cut short too, before any password was entered.
  await button(page, 'Resume').click();
  await reloadOnceStored(page, '"hasPassword":false');
  await release();
  await page.evaluate(
    `w.addEventListener('softdrop:commit', ({ detail }) => detail.fix({ options: window.chosen ?? {} }))`,
  );
  await button(page, 'Resume').click();
  await expect(stoppedCard(page)).toContainText('This upload had a password.');
  await button(page, 'Retry').click();
  await expect(stoppedCard(page)).toContainText('This upload had a password.');
  expect(await transfersOf(page, url)).toEqual([]);

  await page.evaluate(`chosen = { password: 'open sesame' }`);
  await button(page, 'Retry').click();
  await link(page);
  const [transfer] = await transfersOf(page, url);
  expect([transfer.hasPassword, transfer.maxDownloads, daysLeft(transfer)]).toEqual([true, 2, 30]);
});

test('options that were a function stop a resumed upload once', async ({ page, serve, embed, save }) => {
  const release = await holdUploads(page);
  await embed((await serve()).url, { body: '<soft-drop id="w"></soft-drop><script>w.options = () => ({})</script>' });
  const path = save('a.txt', 'a');
  await pick(page, path);
  await reloadOnceStored(page, 'a.txt');
  await release();
  await pick(page, path);
  await expect(stoppedCard(page)).toContainText('Check the link’s options');
  await button(page, 'Retry').click();
  await link(page);
});

const LOCKED = `<soft-drop id="w"></soft-drop><script>if (location.hash) w.options = { password: 'x' }</script>`;

async function leaveLockedUpload({ page, serve, embed, save }) {
  const origin = await embed((await serve()).url, { body: LOCKED });
  const path = save('a.txt', 'a');
  await holdUploads(page);
  await page.goto(`${origin}/#locked`);
  await page.reload();
  await pick(page, path);
  await expect.poll(() => page.evaluate(storedRecords)).toContain('"hasPassword":true');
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
  // Another tab keeps a transaction open, so that the widget has to wait for its records.
  const blocker = await context.newPage();
  await blocker.route(origin, (route) => route.fulfill({ body: '' }));
  await blocker.goto(origin);
  await blocker.evaluate(async () => {
    const opening = indexedDB.open('softdrop');
    await new Promise((resolve) => (opening.onsuccess = resolve));
    const store = opening.result.transaction('unfinished', 'readwrite').objectStore('unfinished');
    const keepOpen = () => window.released || (store.count().onsuccess = keepOpen);
    keepOpen();
  });
  const next = await context.newPage();
  await next.goto(origin);
  await holdLongTimers(next);
  const fileEvents = await record(next, 'filesuccess');
  await pick(next, path);
  await expect.poll(fileEvents).toHaveLength(1);
  await blocker.evaluate(() => (window.released = true));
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
  await page.evaluate(storedRecords, {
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
