// The home page across a reload, and in two tabs.
import { call } from '../test/support/api.js';
import { eventually } from '../test/support/data.js';
import { arrived, cards, downloadOf, expect, field, fill, send, test, textFile, valuesOf } from './support/home.js';
import { inspect } from './support/pages.js';
import { loseFiles } from './support/restoring.js';
import { apiOf, holdUploads, storedRecords, transfersOf } from './support/sending.js';
import { button, part, pick } from './support/widget.js';

const recorded = (page, text) => expect.poll(() => page.evaluate(storedRecords)).toContain(text);
/** The record has the server's id for this file. */
const recordedAsArrived = (page, name) => recorded(page, `:${name}":"`);

test('a reload keeps the files that had arrived and all that was typed, and asks for the password', async ({
  page,
  mailing,
}) => {
  const { url, mails } = await mailing();
  await page.goto(url);
  await pick(page, textFile('a.txt'));
  await fill(page, { mailTo: 'ada@example.org', message: 'Hello', keepDays: '3 days', maxDownloads: '2' });
  const typed = await valuesOf(page);
  await fill(page, { password: 'open sesame' });
  await recordedAsArrived(page, 'a.txt');
  for (let reloads = 0; reloads < 2; reloads++) {
    await page.reload();
    await arrived(page);
    await recordedAsArrived(page, 'a.txt');
  }
  expect(await valuesOf(page)).toEqual(typed);
  const kept = await page.evaluate(() => JSON.stringify([localStorage, sessionStorage]));
  expect(kept + (await page.evaluate(storedRecords))).not.toContain('sesame');
  await inspect(page, 'home-reloaded');

  await send(page);
  await expect(field(page, 'password')).toBeFocused();
  await expect(field(page, 'password')).toHaveAccessibleDescription(/enter it again/);
  await expect(cards(page)).toHaveCount(0);
  await button(page, 'Go without a password').click();
  await send(page);
  expect((await call(`${await downloadOf(page)}&simple=y`)).text).toBe('text of a.txt');
  expect(await transfersOf(page, url)).toMatchObject([{ message: 'Hello', maxDownloads: 2, hasPassword: false }]);
  await eventually('the mail', () => mails.length);

  await page.reload();
  await expect(cards(page)).toContainText('ada@example.orgSent ');
  expect(await valuesOf(page)).toEqual({ keepDays: '7' });
  const [{ deleteUrl }] = await transfersOf(page, url);
  await call(deleteUrl, { method: 'DELETE' });
  await page.reload();
  await expect(button(page, 'Choose files')).toBeVisible();
  await expect(cards(page)).toHaveCount(0);
});

test('two sendings that a reload cuts short each keep their recipient and protection', async ({
  page,
  mailing,
  save,
}) => {
  const { url, mails } = await mailing();
  const release = await holdUploads(page);
  const [first, second] = ['first', 'second'].map((name) => save(`${name}.txt`, name));
  await page.goto(url);
  await pick(page, first);
  await fill(page, { mailTo: 'first@example.org', password: 'secret' });
  await send(page);
  await pick(page, second);
  await fill(page, { mailTo: 'second@example.org', maxDownloads: '1' });
  await send(page);
  await recorded(page, '"maxDownloads":1');
  await page.reload();
  await release();

  await expect(field(page, 'mailTo')).toHaveValue('second@example.org');
  await expect(part(page, 'file-name')).toHaveText('second.txt');
  await expect(cards(page)).toContainText(/To first@example.org.*Password needed/);
  await inspect(page, 'home-interrupted');
  await arrived(page);
  expect(await transfersOf(page, url)).toEqual([]);
  await fill(page, { maxDownloads: '5' });
  await send(page);
  await downloadOf(page);

  await button(page, 'Continue').click();
  await arrived(page);
  await send(page);
  await expect(field(page, 'password')).toBeFocused();
  await fill(page, { password: 'secret' });
  await send(page);
  await eventually('both mails', () => mails.length === 2);
  const transfers = await transfersOf(page, url);
  const recipientOf = ({ pageUrl }) => mails.find(({ text }) => text.includes(pageUrl)).rcptTo[0];
  expect(transfers.map((one) => [one.label, recipientOf(one), one.hasPassword, one.maxDownloads])).toEqual([
    ['first.txt', 'first@example.org', true, undefined],
    ['second.txt', 'second@example.org', false, 5],
  ]);
});

test('a kept file that the server has lost meanwhile stops the sending, and can be added again', async ({
  page,
  serve,
  save,
}) => {
  const { url } = await serve();
  const path = save('a.txt', 'the bytes');
  await page.goto(url);
  await pick(page, path);
  await recordedAsArrived(page, 'a.txt');
  const [{ fileIds }] = JSON.parse(await page.evaluate(storedRecords));
  await (await apiOf(page, url)).request('POST', 'discard', { fileIds: Object.values(fileIds) });
  await loseFiles(page);
  await page.reload();
  await arrived(page);
  await send(page);
  await expect(cards(page)).toContainText('a.txt is no longer on the server');
  expect(await transfersOf(page, url)).toEqual([]);

  await button(page, 'Edit').click();
  await pick(page, path);
  await arrived(page);
  await send(page);
  expect((await call(`${await downloadOf(page)}&simple=y`)).text).toBe('the bytes');
});

test('where storage is blocked, the page sends all the same', async ({ page, serve }) => {
  await page.addInitScript(() => {
    const refuse = () => {
      throw new DOMException('Blocked', 'SecurityError');
    };
    for (const name of ['localStorage', 'sessionStorage', 'indexedDB'])
      Object.defineProperty(window, name, { get: refuse });
  });
  await page.goto((await serve()).url);
  await pick(page, textFile('a.txt'));
  const looked = page.waitForResponse(/\/api\/v1\/transfers\/[\w-]+$/);
  await send(page);
  // The page's question about its own link fails here, and must not take the link off the screen.
  await (await looked).finished();
  await button(page, 'QR code').click();
  await expect(page.getByAltText('The link as a QR code')).toBeVisible();
  expect((await call(`${await downloadOf(page)}&simple=y`)).text).toBe('text of a.txt');
});

/** Runs in the page: whether the draft with this title is marked as left, and no tab holds its lock. */
async function isDraftFree(title) {
  const { id, left } = JSON.parse(Object.values(localStorage).find((saved) => saved.includes(title)));
  const held = (await navigator.locks?.query())?.held ?? [];
  return left && !held.some(({ name }) => name === `softdrop:draft:${id}`);
}

// Plain http has no locks, so the tabs keep apart in another way there.
for (const host of ['127.0.0.1', 'plain.test']) {
  test(`on ${host}, two tabs keep apart, and a closed tab's sending is offered again`, async ({
    page,
    context,
    serve,
  }) => {
    const address = `http://${host}:${(await serve()).port}`;
    const other = await context.newPage();
    await other.goto(address);
    await pick(other, textFile('a.txt'));
    await fill(other, { title: 'Of the other tab', senderName: 'Zoë' });
    await recordedAsArrived(other, 'a.txt');

    await page.goto(address);
    await expect(button(page, 'Choose files')).toBeVisible();
    expect(await valuesOf(page)).toEqual({ senderName: 'Zoë', keepDays: '7' });
    await expect(cards(page)).toHaveCount(0);
    await fill(page, { title: 'Of this tab' });
    await other.reload();
    await arrived(other);
    await expect(field(other, 'title')).toHaveValue('Of the other tab');
    await recordedAsArrived(other, 'a.txt');

    await other.goto('about:blank');
    await other.close();
    // A page looks for such drafts only as it loads, and a busy browser is slow to tell that their tab has gone.
    await expect.poll(() => page.evaluate(isDraftFree, 'Of the other tab')).toBe(true);
    await page.reload();
    await expect(cards(page)).toContainText('Of the other tab');
    await expect(field(page, 'title')).toHaveValue('Of this tab');
    await cards(page).filter({ hasText: 'Of the other tab' }).getByRole('button', { name: 'Continue' }).click();
    await arrived(page);
    await send(page);
    await expect(cards(page).first()).toContainText('Your link is ready');
    await button(page, 'Discard').click();
    expect(await page.evaluate(() => Object.keys(localStorage).filter((key) => key.includes('draft')))).toEqual([]);
  });
}

test('Discard also forgets the names of files that had not arrived before a reload', async ({ page, serve }) => {
  await page.goto((await serve()).url);
  await holdUploads(page);
  await pick(page, textFile('secret plan.txt'));
  await recorded(page, 'secret plan.txt');
  await loseFiles(page);
  await page.reload();
  await expect(page.locator('#picker')).toContainText('secret plan.txt');
  await send(page);
  await expect(page.locator('#files-mistake')).toContainText('Add them again');
  await page.locator('#restored').getByRole('button').click();
  await expect.poll(() => page.evaluate(storedRecords)).toBe('[]');
});

test('on plain http, a duplicated tab does not take the sending of the first', async ({ page, context, serve }) => {
  await page.goto(`http://plain.test:${(await serve()).port}`);
  await pick(page, textFile('a.txt'));
  await fill(page, { title: 'Of the first tab' });
  await recordedAsArrived(page, 'a.txt');
  // A window that a page opens starts with a copy of its sessionStorage, as a duplicate does.
  const [copy] = await Promise.all([context.waitForEvent('page'), page.evaluate(() => void open(location.href))]);
  await expect(button(copy, 'Choose files')).toBeVisible();
  expect(await valuesOf(copy)).toEqual({ keepDays: '7' });
});

test('a file that was picked before the script ran does not get the recipient of an earlier draft', async ({
  page,
  mailing,
}) => {
  await page.goto((await mailing()).url);
  await pick(page, textFile('a.txt'));
  await fill(page, { mailTo: 'ada@example.org' });
  await recordedAsArrived(page, 'a.txt');
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await page.route('**/pages/home.js*', (route) => released.then(() => route.continue()));
  await page.reload({ waitUntil: 'commit' });
  await page.locator('#plain-files').setInputFiles(textFile('b.txt'));
  release();
  await arrived(page);
  await expect(page.locator('#picker')).toContainText('b.txt');
  await expect(page.locator('#picker')).not.toContainText('a.txt');
  await expect(field(page, 'mailTo')).toHaveValue('');
  await expect(cards(page)).toContainText('ada@example.org');
});

test('a reload keeps the draft while the page before still holds its lock', async ({ page, context, serve }) => {
  const { url } = await serve();
  await page.goto(url);
  await fill(page, { encrypt: true, message: 'Still here' });
  // Another page of the site stands in for one that a busy browser has not yet shut down.
  const slow = await context.newPage();
  await slow.goto(`${url}/my-files`);
  await slow.evaluate(async () => {
    const { name } = (await navigator.locks.query()).held.find((lock) => lock.name.includes(':draft:'));
    void navigator.locks.request(name, { steal: true }, () => new Promise(() => {})).catch(() => {});
  });
  await page.reload();
  await expect(field(page, 'message')).toHaveValue('Still here');
  await expect(field(page, 'encrypt')).toBeChecked();
});

test('a tab that comes back leaves its draft to the tab that has taken it over', async ({ page, context, serve }) => {
  const { url } = await serve();
  await page.goto(url);
  await pick(page, textFile('a.txt'));
  await fill(page, { message: 'Taken over' });
  await recordedAsArrived(page, 'a.txt');
  await page.goto(`${url}/my-files`);
  await expect.poll(() => page.evaluate(async () => (await navigator.locks.query()).held)).toEqual([]);
  const other = await context.newPage();
  await other.goto(url);
  await expect(cards(other)).toContainText('Not sent');
  await page.goto(url);
  await expect(button(page, 'Choose files')).toBeVisible();
  await expect(field(page, 'message')).toHaveValue('');
  await expect(cards(page)).toHaveCount(0);
});

test('the Encrypt switch survives a reload of an empty form, on and off', async ({ page, serve }) => {
  await page.goto((await serve()).url);
  await fill(page, { encrypt: true });
  await page.reload();
  await expect(field(page, 'encrypt')).toBeChecked();
  await expect(page.locator('#picker soft-drop')).toHaveJSProperty('encrypt', true);
  await field(page, 'encrypt').uncheck();
  await page.reload();
  await expect(page.locator('#picker soft-drop')).toHaveJSProperty('encrypt', false);
});

test('an earlier plain sending that comes back does not turn Encrypt off for the next', async ({ page, serve }) => {
  await page.goto((await serve()).url);
  await holdUploads(page);
  await pick(page, textFile('a.txt'));
  await send(page);
  await fill(page, { encrypt: true });
  await button(page, 'Edit').click();
  await expect(field(page, 'encrypt')).not.toBeChecked();
  await send(page);
  await expect(cards(page)).toHaveCount(1);
  await expect(page.locator('#picker soft-drop')).toHaveJSProperty('encrypt', true);
});
