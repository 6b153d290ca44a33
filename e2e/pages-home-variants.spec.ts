// The home page in other languages, under other settings, and without JavaScript.
import { truncateSync } from 'node:fs';
import { call, need } from '../test/support/api.js';
import { eventually, MiB } from '../test/support/data.js';
import { JWT_SECRET, tokenFor } from '../test/support/users.js';
import { arrived, cards, downloadOf, expect, field, fill, send, test, textFile } from './support/home.js';
import { inspect } from './support/pages.js';
import { transfersOf, withPassword } from './support/sending.js';
import { button, pick } from './support/widget.js';

const DAY = 86_400_000;
const NOTES = textFile('notes.txt');
test.describe('in German', () => {
  test.use({ locale: 'de' });

  test('the reason why no mail went out is in German too', async ({ page, mailing }) => {
    await page.goto((await mailing({ MAIL_MAX_PER_HOUR: '1' })).url);
    await pick(page, NOTES);
    await fill(page, { mailTo: 'ada@example.org, bob@example.org' });
    await send(page);
    await expect(cards(page).locator('.problem')).toHaveText(/^Es wurde keine E-Mail gesendet\. .*Stunde/);
  });
});

test('asks for a token where one is needed, and keeps it for My files', async ({ page, serve }) => {
  await page.goto((await serve({ JWT_SECRET })).url);
  await expect(button(page, 'Choose files')).toBeDisabled();
  await inspect(page, 'home-token');
  await page.getByLabel('Access token').fill(` Bearer ${await tokenFor('ada')} `);
  await pick(page, NOTES);
  await send(page);
  expect((await call(`${await downloadOf(page)}&simple=y`)).text).toBe('text of notes.txt');
  await page.getByRole('link', { name: 'My files' }).click();
  await expect(page.getByRole('link', { name: 'notes.txt' })).toBeVisible();
});

test('says so when uploads are off', async ({ page, serve }) => {
  await page.goto((await serve({ UPLOADS: 'false' })).url);
  await expect(page.getByRole('heading')).toHaveText('Uploads are switched off');
  await expect(page.locator('main').locator('soft-drop, input')).toHaveCount(0);
});

test.describe('in Arabic', () => {
  test.use({ locale: 'ar' });

  test("the page, its mistakes and the mail are in the sender's language", async ({ page, mailing }) => {
    const { url, mails } = await mailing();
    await page.goto(url);
    await pick(page, [NOTES, textFile('تقرير.txt')]);
    await fill(page, { mailTo: 'ada@example', senderName: 'ليلى', maxDownloads: '٣' });
    await arrived(page);
    await send(page);
    await expect(field(page, 'mailTo')).toHaveAccessibleDescription(/^تحقق من/);
    await inspect(page, 'home-arabic');
    await fill(page, { mailTo: 'ada@example.org' });
    await send(page);
    await downloadOf(page);
    await inspect(page, 'home-arabic-result');
    expect(await transfersOf(page, url)).toMatchObject([{ maxDownloads: 3 }]);
    expect((await eventually('the mail', () => mails[0])).html).toContain('lang="ar"');
  });
});

test.describe('without JavaScript', () => {
  test.use({ javaScriptEnabled: false });

  test('the same form marks mistakes, keeps what was typed, and sends', async ({ page, mailing, save }) => {
    const { url, mails } = await mailing({ JWT_SECRET });
    const chooseAndSend = async (file) => {
      await page
        .locator('#send')
        .getByLabel('Access token')
        .fill(await tokenFor('ada'));
      await page.getByLabel('Files', { exact: true }).setInputFiles(file);
      await button(page, 'Send').click();
    };
    await page.goto(url);
    await expect(page.locator('#sign-in')).toBeHidden();
    await fill(page, {
      mailTo: 'bob@example',
      message: 'Two\nlines </textarea>',
      keepDays: '1 hour',
      password: 'secret',
    });
    // The answer comes while the browser is still posting.
    const huge = save('huge.bin', '');
    truncateSync(huge, 100 * MiB);
    await chooseAndSend(huge);
    await expect(page.getByText('Check bob@example.')).toBeVisible();
    await expect(field(page, 'message')).toHaveValue('Two\nlines </textarea>');
    await expect(page.getByText('You had set a password')).toBeVisible();
    await expect(field(page, 'password')).toHaveJSProperty('required', true);
    expect(await page.content()).not.toContain('secret');

    await fill(page, { mailTo: 'bob@example.org', password: 'secret' });
    await chooseAndSend(NOTES);
    const download = `${await downloadOf(page)}&simple=y`;
    await expect(page.locator('.access')).toHaveText('Password needed');
    expect((Date.parse(await page.locator('time').getAttribute('datetime')) - Date.now()) / DAY).toBeCloseTo(1 / 24, 2);
    need(401, await call(download));
    expect((await call(download, withPassword('secret'))).text).toBe('text of notes.txt');
    expect((await eventually('the mail', () => mails[0])).text).toContain('lines </textarea>');
  });
});
