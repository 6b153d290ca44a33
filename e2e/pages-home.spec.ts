import { Api, call, need, plus } from '../test/support/api.js';
import { freePort } from '../test/support/ports.js';
import { JWT_SECRET, tokenFor } from '../test/support/users.js';
import { expect, inspect, saved, test } from './support/pages.js';
import { drop, holdLongTimers, link, original, pick } from './support/widget.js';

const FILE = { name: 'notes.txt', mimeType: 'text/plain', buffer: Buffer.from('some notes') };
const DAY = 86_400_000;
const option = (page, name) => page.locator('#options').getByLabel(name);
const withPassword = (password) => ({ headers: { authorization: `Basic ${btoa(`:${password}`)}` } });

async function newest(page, url) {
  const owner = await page.evaluate((key) => localStorage.getItem(key), `softdrop:owner:${url}`);
  return need(200, await new Api(url, { 'softdrop-owner': owner }).request('GET', 'transfers')).transfers[0];
}

test('sends with the options that were set, and copies the snippet', async ({ page, context, serve }) => {
  const mail = {
    SMTP_URL: `smtp://127.0.0.1:${await freePort()}`,
    MAIL_FROM: 'drop@example.org',
    PUBLIC_URL: 'https://files.example.org',
  };
  const { url } = await serve(mail);
  await context.grantPermissions(['clipboard-read', 'clipboard-write']);
  await page.goto(url);
  await inspect(page, 'home');
  await option(page, 'Keep for').selectOption('3 days');
  await option(page, 'Mail the link to').fill('Ada <ada@example.org>');
  await option(page, 'Download limit').fill('2');
  await option(page, 'Password').fill('open sesame');
  await pick(page, FILE);
  const made = (await link(page)).replace(mail.PUBLIC_URL, url);

  await expect(page.getByText('being mailed to ada@example.org').first()).toBeVisible();
  const transfer = await newest(page, url);
  expect(transfer).toMatchObject({ maxDownloads: 2, hasPassword: true, private: false });
  expect((Date.parse(transfer.expiresAt) - Date.now()) / DAY).toBeCloseTo(3, 1);
  expect((await call(plus(made, 'simple=y&download=y'), withPassword('open sesame'))).text).toBe('some notes');

  await holdLongTimers(page);
  await page.getByRole('button', { name: 'Copy snippet' }).click();
  await expect(page.locator('#copy-snippet')).toHaveText('Copied');
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(
    '<script type="module" src="https://files.example.org/softdrop.js"></script>\n<soft-drop></soft-drop>',
  );
});

test('waits for a password that is being typed, and for a limit to be corrected', async ({ page, serve }) => {
  const { url } = await serve();
  await page.goto(url);
  await expect(page.getByLabel('Mail the link to')).toHaveCount(0);
  const held = [];
  await page.route('**/api/v1/files', (route) => held.push(route));
  await option(page, 'Download limit').fill('0');
  await pick(page, FILE);
  await expect.poll(() => held.length).toBe(1);
  await option(page, 'Password').pressSequentially('half');
  await held[0].continue();
  await expect(page.getByText('Press Enter to make the link')).toBeVisible();
  await page.keyboard.type(' and whole\n');

  await expect(page.getByText('must be a whole number').first()).toBeVisible();
  await option(page, 'Download limit').fill('1');
  await page.getByRole('button', { name: 'Retry', exact: true }).click();
  expect((await call(plus(await link(page), 'simple=y&download=y'), withPassword('half and whole'))).text).toBe(
    'some notes',
  );
});

test('a private upload is downloaded from My files, and nowhere else', async ({ page, serve, save }) => {
  await page.goto((await serve()).url);
  await option(page, 'Password').fill('left over');
  await option(page, 'Private').check();
  await drop(page.getByRole('heading', { level: 1 }), save(FILE.name, FILE.buffer));
  need(403, await call(await link(page)));
  await page.locator('#private-note').getByRole('link').click();
  const download = await saved(page, () => page.getByRole('button', { name: 'Download notes.txt' }).click());
  expect(download).toEqual({ name: 'notes.txt', bytes: FILE.buffer });
});

test('asks for a token where one is needed, and keeps it for My files', async ({ page, serve }) => {
  await page.goto((await serve({ JWT_SECRET })).url);
  await expect(page.getByRole('button', { name: 'Choose files' })).toBeDisabled();
  await inspect(page, 'home-token');
  await page
    .locator('#sign-in')
    .getByLabel('Access token')
    .fill(` Bearer ${await tokenFor('ada')} `);
  await pick(page, FILE);
  expect(await original(await link(page))).toEqual(FILE.buffer);
  await page.getByRole('link', { name: 'My files' }).click();
  await expect(page.getByRole('link', { name: 'notes.txt' })).toBeVisible();
});

test('says so when uploads are off', async ({ page, serve }) => {
  await page.goto((await serve({ UPLOADS: 'false' })).url);
  await expect(page.getByRole('heading')).toHaveText('Uploads are switched off');
  await expect(page.locator('soft-drop, input')).toHaveCount(0);
});

test.describe('without JavaScript', () => {
  test.use({ javaScriptEnabled: false });

  test('the plain form sends, with a token and the days', async ({ page, serve }) => {
    await page.goto((await serve({ JWT_SECRET })).url);
    await expect(page.getByText('Link options')).toBeHidden();
    const form = page.locator('soft-drop form');
    await form.getByLabel('Access token').fill(await tokenFor('ada'));
    await form.getByLabel('Keep for').selectOption('1 hour');
    await form.getByLabel('Files').setInputFiles(FILE);
    await form.getByRole('button', { name: 'Upload' }).click();
    await page.getByRole('link', { name: 'Open the download page' }).click();
    expect((Date.parse(await page.locator('time').getAttribute('datetime')) - Date.now()) / DAY).toBeCloseTo(1 / 24, 2);
    expect((await saved(page, () => page.getByRole('link', { name: 'Download', exact: true }).click())).bytes).toEqual(
      FILE.buffer,
    );
  });
});
