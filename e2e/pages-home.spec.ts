// Composing and sending on the home page.
import { dirname } from 'node:path';
import { call, need } from '../test/support/api.js';
import { eventually } from '../test/support/data.js';
import { arrived, cards, downloadOf, expect, field, fill, send, test, textFile, valuesOf } from './support/home.js';
import { inspect, saved } from './support/pages.js';
import { holdUploads, transfersOf, withPassword } from './support/sending.js';
import { button, drop, holdLongTimers, pick } from './support/widget.js';

const DAY = 86_400_000;
const NOTES = textFile('notes.txt');
const pathsOf = ({ files }) => files.map(({ path }) => path);

test('files are added and removed, and Send makes one link with all that was filled in', async ({
  page,
  context,
  mailing,
}) => {
  const { url, mails } = await mailing();
  await context.grantPermissions(['clipboard-read', 'clipboard-write']);
  await page.goto(url);
  await expect(button(page, 'Get a link')).toBeVisible();
  await inspect(page, 'home');
  await pick(page, [NOTES, textFile('wrong.txt')]);
  await arrived(page);
  await button(page, 'Remove wrong.txt').click();
  await pick(page, textFile('forgotten.txt'));
  const note = { title: 'Survey <b>', message: 'Two\nlines', senderName: 'Zoë', senderEmail: 'zoe@example.org' };
  await fill(page, { ...note, mailTo: 'Ada <ada@example.org>; bob@example.org,', notifySender: true });
  await fill(page, { keepDays: '3 days', maxDownloads: '2', password: 'open sesame' });
  await arrived(page);
  await inspect(page, 'home-composing');
  expect(await transfersOf(page, url)).toEqual([]);
  await button(page, 'Send').click();

  const download = await downloadOf(page);
  expect(await valuesOf(page)).toEqual({ senderName: 'Zoë', senderEmail: 'zoe@example.org', keepDays: '7' });
  await expect(cards(page).getByRole('heading')).toBeFocused();
  await expect(cards(page).locator('.mails li')).toHaveText([/^ada@example.orgSent /, /^bob@example.orgSent /]);
  await expect(cards(page).locator('code')).toHaveText('open sesame');
  await expect(cards(page).locator('.access li')).toHaveText(['Password needed', '2 downloads at most', /^Until /]);
  const [transfer] = await transfersOf(page, url);
  expect(transfer).toMatchObject({ ...note, maxDownloads: 2, hasPassword: true, private: false });
  expect(pathsOf(transfer)).toEqual(['notes.txt', 'forgotten.txt']);
  expect((Date.parse(transfer.expiresAt) - Date.now()) / DAY).toBeCloseTo(3, 1);
  expect((await call(`${download}&file=0`, withPassword('open sesame'))).text).toBe('text of notes.txt');
  await eventually('two mails and the notice of the download', () => mails.length === 3);
  expect(mails.flatMap(({ rcptTo }) => rcptTo).sort()).toEqual([
    'ada@example.org',
    'bob@example.org',
    'zoe@example.org',
  ]);

  await button(page, 'QR code').click();
  await expect(page.getByAltText('The link as a QR code')).toHaveJSProperty('complete', true);
  await inspect(page, 'home-result');
  await expect(page.getByRole('link', { name: 'Share' })).toHaveAttribute(
    'href',
    new RegExp(`body=${encodeURIComponent(transfer.pageUrl)}$`),
  );
  await holdLongTimers(page);
  await cards(page).getByRole('button', { name: 'Copy link' }).click();
  await expect(button(page, 'Copied')).toBeVisible();
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(transfer.pageUrl);

  await button(page, 'Delete').click();
  await button(page.getByRole('dialog'), 'Delete').click();
  await expect(cards(page).getByRole('heading')).toHaveText('Deleted');
  await expect(page.locator('a[data-link]')).toHaveCount(0);
  need(410, await call(download));
});

test('a sending that is under way keeps its own files, recipient and password', async ({ page, mailing, save }) => {
  const { url, mails } = await mailing();
  const release = await holdUploads(page);
  await page.goto(url);
  await pick(page, textFile('first.txt'));
  await fill(page, { mailTo: 'first@example.org', password: 'secret' });
  await page.locator('#send button[type=submit]').dblclick();
  await expect(cards(page)).toContainText('To first@example.org');
  await expect(page.locator('#files-mistake')).toBeEmpty();
  await inspect(page, 'home-sending');
  // A file that lands on the first sending's card goes to the form, like any drop on the page.
  await drop(cards(page).locator('soft-drop'), save('second.txt', 'second'));
  await fill(page, { mailTo: 'second@example.org' });
  await expect(page.locator('#picker')).toContainText('second.txt');
  await send(page);
  await release();
  await eventually('both mails', () => mails.length === 2);

  const transfers = await transfersOf(page, url);
  const mailed = mails.map(({ rcptTo, text }) => {
    const transfer = transfers.find(({ pageUrl }) => text.includes(pageUrl));
    return [rcptTo[0], pathsOf(transfer), transfer.hasPassword];
  });
  expect(mailed.sort()).toEqual([
    ['first@example.org', ['first.txt'], true],
    ['second@example.org', ['second.txt'], false],
  ]);
});

test('Send is taken back with Edit, and what the form held waits in the list', async ({ page, mailing }) => {
  const { url, mails } = await mailing();
  const release = await holdUploads(page);
  await page.goto(url);
  await pick(page, NOTES);
  await fill(page, { mailTo: 'wrong@example.org', password: 'secret' });
  await send(page);
  await fill(page, { message: 'The next one' });
  await button(page, 'Edit').click();
  await release();
  await arrived(page);
  expect(await valuesOf(page)).toMatchObject({ mailTo: 'wrong@example.org', password: 'secret' });
  await fill(page, { mailTo: 'right@example.org' });
  await send(page);
  await eventually('the mail', () => mails.length);
  expect(mails.map(({ rcptTo }) => rcptTo)).toEqual([['right@example.org']]);
  expect(await transfersOf(page, url)).toMatchObject([{ hasPassword: true }]);

  await button(page, 'Continue').click();
  expect(await valuesOf(page)).toEqual({ message: 'The next one', keepDays: '7' });
});

test('a cancelled sending keeps its message for another try', async ({ page, serve }) => {
  await holdUploads(page);
  await page.goto((await serve()).url);
  await expect(field(page, 'mailTo')).toHaveCount(0);
  await pick(page, NOTES);
  await fill(page, { message: 'A long letter' });
  await send(page);
  await button(page, 'Cancel').click();
  await expect(cards(page).getByRole('heading')).toHaveText('Not sent');
  await button(page, 'Continue').click();
  await expect(field(page, 'message')).toHaveValue('A long letter');
  await button(page, 'Start over').click();
  await expect(field(page, 'message')).toHaveValue('');
  await expect(cards(page)).toHaveCount(0);
});

test('mistakes are marked at their fields, and Enter sends nothing', async ({ page, mailing }) => {
  const { url } = await mailing({ MAIL_DOMAINS: 'example.org' });
  await page.goto(url);
  await fill(page, {
    mailTo: 'ada@example.org, bob@example',
    maxDownloads: '0',
    password: 'secret ',
    notifySender: true,
  });
  await send(page);
  await expect(page.locator('#files-mistake')).toHaveText('Add at least one file.');
  await pick(page, NOTES);
  await arrived(page);
  await send(page);
  await expect(field(page, 'mailTo')).toBeFocused();
  await expect(field(page, 'mailTo')).toHaveAccessibleDescription(/^Check bob@example\./);
  await expect(field(page, 'senderEmail')).toHaveAccessibleDescription(/so that you can be notified/);
  await expect(field(page, 'maxDownloads')).toHaveAccessibleDescription(/whole number/);
  await expect(field(page, 'password')).toHaveAccessibleDescription(/with a space/);
  await inspect(page, 'home-mistakes');

  await fill(page, { maxDownloads: '', password: '', senderEmail: 'zoe@example.org', mailTo: 'bob@example.com' });
  await page.keyboard.press('Enter');
  await expect(field(page, 'mailTo')).toHaveAccessibleDescription(/only emails addresses at example.org/);
  await fill(page, { mailTo: 'bob@example.org' });
  await expect(page.locator('[aria-invalid=true]')).toHaveCount(0);
  await page.keyboard.press('Enter');
  await expect(field(page, 'message')).toBeFocused();
  await expect(cards(page)).toHaveCount(0);
  await page.keyboard.press('Control+Enter');
  await downloadOf(page);
});

test('past the hourly limit for mails, the sender gets the link and is told why it was not mailed', async ({
  page,
  mailing,
}) => {
  await page.goto((await mailing({ MAIL_MAX_PER_HOUR: '1' })).url);
  await pick(page, NOTES);
  await fill(page, { mailTo: 'ada@example.org, bob@example.org' });
  await send(page);
  await downloadOf(page);
  await expect(cards(page).getByRole('alert').first()).toContainText(/No mail was sent: .* in an hour/);
  await expect(cards(page)).not.toContainText('ada@example.org');
});

test('Send and refusals stay on the screen, and a summary says what is folded away', async ({ page, mailing }) => {
  await page.setViewportSize({ width: 1280, height: 800 });
  await page.goto((await mailing({ MAX_FILE_SIZE: '100' })).url);
  const submit = page.locator('#send button[type=submit]');
  await expect(page.locator('#more-summary')).toHaveText('Kept for 7 days');
  await expect(field(page, 'maxDownloads')).toBeHidden();
  await expect(submit).toBeInViewport({ ratio: 1 });
  await fill(page, { mailTo: 'a@example.org، b@example.org', maxDownloads: '1', senderName: 'Zoë', title: 'Plans' });
  await expect(submit).toBeInViewport({ ratio: 1 });
  await page.locator('#more summary').click();
  await expect(page.locator('#more-summary')).toHaveText('Kept for 7 days · 1 download at most · From Zoë · Plans');
  await expect(page.getByText('more recipients than downloads')).toBeInViewport({ ratio: 1 });
  await pick(page, { ...textFile('large.txt'), buffer: Buffer.alloc(101) });
  await expect(page.getByText('larger than the limit')).toBeInViewport({ ratio: 1 });

  await page.setViewportSize({ width: 360, height: 640 });
  await pick(page, [...'abcdefghij'].map(textFile));
  await arrived(page);
  await expect(submit).toBeInViewport({ ratio: 1 });
  await fill(page, { maxDownloads: 'many' });
  await page.locator('#more summary').click();
  await pick(page, { ...textFile('huge.txt'), buffer: Buffer.alloc(102) });
  await expect(page.getByText(/huge.txt.*larger than the limit/)).toBeInViewport();
  await send(page);
  await expect(field(page, 'maxDownloads')).toBeFocused();
  const [mistake, bar] = await Promise.all(
    ['#maxDownloads-mistake', '#send-bar'].map((id) => page.locator(id).boundingBox()),
  );
  expect(mistake.y + mistake.height).toBeLessThanOrEqual(bar.y);
});

test('the card says what became of each mail, and when the link is used up', async ({ page, mailing, save }) => {
  const { url, smtp } = await mailing();
  smtp.answers['nobody@example.org'] = '550 No such user';
  await page.goto(url);
  save('Trip/a.txt', 'a');
  await expect(button(page, 'Choose files')).toBeVisible();
  await drop(page.locator('#picker soft-drop'), dirname(save('Trip/b.txt', 'b')));
  await fill(page, { mailTo: 'ada@example.org, nobody@example.org', maxDownloads: '1' });
  await arrived(page);
  await send(page);
  const download = await downloadOf(page);
  await expect(cards(page).locator('.top p')).toHaveText(/^Trip · /);
  await expect(cards(page).locator('.mails li')).toHaveText([/^ada.*Sent /, /^nobody.*Refused.*No such user/]);
  await inspect(page, 'home-refused-mail');
  await button(page, 'Mail link').click();
  await expect(page.getByRole('dialog').getByLabel('To')).toHaveValue('nobody@example.org');
  await page.getByRole('dialog').getByLabel('To').fill('bo@example.org');
  await page.keyboard.press('Enter');
  await expect(cards(page).locator('.mails li').last()).toHaveText(/^bo@.*Sent /);

  need(200, await call(download));
  await page.evaluate(() => document.dispatchEvent(new Event('visibilitychange')));
  await expect(cards(page).getByRole('heading')).toHaveText('Used up');
  await page.reload();
  await expect(cards(page).getByRole('heading')).toHaveText('Used up');
  await expect(page.locator('a[data-link]')).toHaveCount(0);
});

test('the screen stays on while bytes travel, and Share passes on the page', async ({ page, serve }) => {
  // A headless browser has neither a screen nor a share sheet.
  await page.addInitScript(() => {
    window.locks = 0;
    navigator.wakeLock.request = async () => (window.locks++, { release: () => window.locks-- });
    navigator.share = async (data) => (window.shared = data);
  });
  const release = await holdUploads(page);
  await page.goto((await serve()).url);
  await pick(page, NOTES);
  await expect.poll(() => page.evaluate('locks')).toBe(1);
  await button(page, 'Pause').click();
  await expect.poll(() => page.evaluate('locks')).toBe(0);
  await button(page, 'Resume').click();
  await send(page);
  await expect.poll(() => page.evaluate('locks')).toBe(1);
  await release();
  await button(page, 'Share').click();
  const pageUrl = await page.locator('a[data-link]').getAttribute('href');
  expect(await page.evaluate('[locks, shared]')).toEqual([0, { title: 'notes.txt', url: pageUrl }]);
});

test('a private upload is downloaded from My files, and nowhere else', async ({ page, serve, save }) => {
  const { url } = await serve();
  await page.goto(url);
  await fill(page, { password: 'left over', private: true });
  await expect(field(page, 'password')).toBeDisabled();
  await expect(button(page, 'Choose files')).toBeVisible();
  await page.evaluate(() => scrollTo(0, 0));
  await drop(page.getByRole('heading', { level: 1 }), save(NOTES.name, NOTES.buffer));
  await arrived(page);
  await button(page, 'Save to My files').click();
  await expect(cards(page).getByRole('heading')).toHaveText('Saved');
  need(403, await call((await transfersOf(page, url))[0].url));
  await cards(page).getByRole('link', { name: 'My files' }).click();
  const download = await saved(page, () => page.getByRole('button', { name: 'Download notes.txt' }).click());
  expect(download).toEqual({ name: 'notes.txt', bytes: NOTES.buffer });
});
