// Leaving the page, and coming back to what was unfinished.
import { dirname } from 'node:path';
import { md5, MiB, randomData } from '../test/support/data.js';
import {
  button,
  chooserOpenedBy,
  countRecords,
  drop,
  expect,
  holdLongTimers,
  link,
  original,
  part,
  pick,
  record,
  test,
} from './support/widget.js';

const data = randomData(24 * MiB);

/** Waits until the server holds more than half, and reloads. Gives a function that tells what travels afterwards. */
async function reloadMidway(page, relay) {
  relay.shape.mbit = 120;
  relay.release(16 * MiB);
  await relay.held();
  await expect.poll(() => countRecords(page)).toBe(1);
  page.once('dialog', (dialog) => dialog.accept());
  await page.reload();
  relay.cut();
  relay.hurry();
  const before = relay.sent;
  return () => relay.sent - before;
}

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
  await page.getByText('Away').click({ noWaitAfter: true });
  await expect.poll(() => asked).toEqual(['beforeunload']);

  relay.hurry();
  await link(page);
  await page.getByText('Away').click();
  await expect(page).toHaveURL(/elsewhere/);
  expect(asked).toHaveLength(1);
});

test('a picked file is listed after a reload, and picking it again sends the rest', async ({
  page,
  serve,
  slowly,
  embed,
  save,
}) => {
  const relay = await slowly(await serve());
  await embed(relay.url);
  const path = save('film.bin', data);
  await pick(page, path);
  const sentSince = await reloadMidway(page, relay);
  await expect(part(page, 'unfinished')).toContainText('film.bin · 24 MiB');

  const chooser = await chooserOpenedBy(page, () => button(page, 'Choose again').click());
  await chooser.setFiles(path);
  const url = await link(page);
  expect(sentSince()).toBeLessThan(16 * MiB);
  expect(md5(await original(url))).toBe(md5(data));
  await expect(part(page, 'unfinished')).toHaveCount(0);
  await expect.poll(() => countRecords(page)).toBe(0);
});

test('a dropped folder resumes with one click and no second pick', async ({ page, serve, slowly, embed, save }) => {
  const relay = await slowly(await serve());
  await embed(relay.url);
  save('trip/notes/a.txt', 'a');
  await drop(page, dirname(save('trip/film.bin', data)));
  const sentSince = await reloadMidway(page, relay);
  const completed = await record(page, 'complete');
  await button(page, 'Resume').click();
  await link(page);
  expect((await completed())[0].files).toMatchObject([
    { path: 'trip/film.bin', md5: md5(data) },
    { path: 'trip/notes/a.txt', md5: md5('a') },
  ]);
  expect(sentSince()).toBeLessThan(16 * MiB);
  await expect(part(page, 'unfinished')).toHaveCount(0);
});

test("another tab's upload is unfinished only once that tab has closed", async ({
  page,
  context,
  serve,
  slowly,
  embed,
  save,
}) => {
  const relay = await slowly(await serve());
  relay.hurry();
  const origin = await embed(relay.url);
  await page.route('**/api/v1/chunks', () => undefined);
  await pick(page, save('film.bin', data));
  await expect.poll(() => countRecords(page)).toBe(1);

  const other = await context.newPage();
  await other.goto(origin);
  await expect.poll(() => other.evaluate(async () => (await navigator.locks.query()).pending.length)).toBe(1);
  await expect(part(other, 'unfinished')).toHaveCount(0);
  await page.close();
  await button(part(other, 'unfinished'), 'Dismiss').click();
  await expect(part(other, 'unfinished')).toHaveCount(0);
  await expect.poll(() => countRecords(other)).toBe(0);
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
  expect(await page.evaluate(() => indexedDB.databases())).toEqual([]);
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
