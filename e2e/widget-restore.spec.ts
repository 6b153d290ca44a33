// A link is never more open after a reload than it was going to be.
import { openWithAge } from '../test/support/age.js';
import { apiOf, holdUploads, storedRecords, transfersOf } from './support/sending.js';
import { button, drop, expect, link, original, part, pick, record, test, holdLongTimers } from './support/widget.js';

const DAY = 86_400_000;
/** The list of unfinished uploads has cards too. */
const stoppedCard = (page) => part(page, 'card').and(part(page, 'failed'));
const daysLeft = ({ expiresAt }) => Math.round((Date.parse(expiresAt) - Date.now()) / DAY);

async function reloadOnceStored(page, text) {
  await expect.poll(() => page.evaluate(storedRecords)).toContain(text);
  await page.reload();
  await expect(part(page, 'card')).toBeVisible();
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
  await button(page, 'Upload').click();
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
  await pick(page, save('a.txt', 'a'));
  await reloadOnceStored(page, 'a.txt');
  await release();
  await button(page, 'Upload').click();
  await expect(stoppedCard(page)).toContainText('Check the link’s options');
  await button(page, 'Retry').click();
  await link(page);
});

const ONLY_AT_FIRST = (script) => `<script>if (!sessionStorage.seen) ${script}; sessionStorage.seen = 1</script>`;

for (const [what, body] of Object.entries({
  'an option in an attribute': '<soft-drop keep-days="3"></soft-drop>',
  'a field that the page has lost': `<soft-drop id="w"></soft-drop>${ONLY_AT_FIRST('w.fields = { case: 17 }')}`,
  'an option that the page has lost': `<soft-drop id="w"></soft-drop>${ONLY_AT_FIRST("w.options = { title: 'T' }")}`,
  'an option that is new': `<soft-drop id="w" keep-days="3"></soft-drop>${ONLY_AT_FIRST("w.removeAttribute('keep-days')")}`,
  'options from a listener': `<soft-drop id="w"></soft-drop>
    <script>w.addEventListener('softdrop:commit', ({ detail }) => detail.fix({ options: { title: 'T' } }))</script>`,
})) {
  test(`with ${what}, the bytes go on and the link waits for a press`, async ({ page, serve, embed, save }) => {
    const { url } = await serve();
    await embed(url, { body });
    const release = await holdUploads(page);
    await pick(page, save('a.txt', 'a'));
    await reloadOnceStored(page, 'a.txt');
    await release();
    await expect(part(page, 'status')).toHaveText('Ready to submit');
    expect(await transfersOf(page, url)).toEqual([]);
    await button(page, 'Upload').click();
    expect(String(await original(await link(page)))).toBe('a');
  });
}

test('an edited file gets no open link beside its restored namesake', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, {
    body: `<soft-drop id="w"></soft-drop>${ONLY_AT_FIRST("w.options = { password: 'x' }")}`,
  });
  const release = await holdUploads(page);
  await pick(page, { name: 'a.txt', mimeType: 'text/plain', buffer: Buffer.from('a') });
  await reloadOnceStored(page, 'a.txt');
  await release();
  await pick(page, save('a.txt', 'edited'));
  await expect(stoppedCard(page)).toContainText('This upload had a password.');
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

test('a record of version 0.2 brings back the files that had arrived, and asks for the others', async ({
  page,
  serve,
  embed,
  save,
}) => {
  const { url } = await serve();
  await embed(url, { body: '<soft-drop id="other" gather></soft-drop><soft-drop id="w" gather></soft-drop>' });
  const widget = page.locator('#w');
  await pick(page, save('a.txt', 'a'));
  await expect(part(page, 'status')).toHaveText('Ready to submit');
  await page.evaluate(storedRecords, {
    id: 'k3x9',
    place: '["/",null,"w",null]',
    savedAt: Date.now(),
    files: [
      ['1:1700000000000:a.txt', 'renamed.txt', 1],
      ['1:1700000000000:b.txt', 'b.txt', 1],
    ],
    fileIds: { '1:1700000000000:a.txt': await page.evaluate('other.files[0].fileId') },
    emptyFolders: [],
    handles: [],
    protections: [{ maxDownloads: 2, hasPassword: false, unknown: false }, {}],
  });
  await reloadOnceStored(page, 'k3x9');
  await expect(part(widget, 'file-name')).toHaveText('renamed.txt');
  await expect(widget).toHaveJSProperty('unfinished', ['b.txt']);
  await pick(widget, save('b.txt', 'b'));
  await button(widget, 'Upload').click();
  await link(widget);
  expect(await transfersOf(page, url, { inFull: true })).toMatchObject([
    { maxDownloads: 2, files: [{ path: 'renamed.txt' }, { path: 'b.txt' }] },
  ]);
});

for (const attributes of ['gather', 'gather encrypt']) {
  test(`with ${attributes}, a file that the server has dropped is sent again`, async ({ page, serve, embed, save }) => {
    const { url } = await serve();
    await embed(url, { body: `<soft-drop ${attributes}></soft-drop>` });
    await pick(page, save('a.txt', 'a'));
    await reloadOnceStored(page, 'a.txt":"');
    const [fileId] = (await page.locator('soft-drop').evaluate(({ files }) => files[0].fileId)).split('.');
    await (await apiOf(page, url)).request('POST', 'discard', { fileIds: [fileId] });
    const resent = page.waitForRequest(/api\/v1\/files/);
    await button(page, 'Upload').click();
    await resent;
    const made = await link(page);
    expect(String(made.includes('#') ? (await openWithAge(made)).files['a.txt'] : await original(made))).toBe('a');
  });
}
