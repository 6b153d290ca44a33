import { Api, call, need } from '../test/support/api.js';
import { md5, MiB, randomData } from '../test/support/data.js';
import { startRelay } from '../test/support/relay.js';
import { JWT_SECRET, signedIn } from '../test/support/users.js';
import { unzip } from '../test/support/zip.js';
import { photo } from './support/media.js';
import { expect, inspect, saved, test } from './support/pages.js';

const NOTE = {
  title: 'Survey results, spring',
  senderName: 'Zoë Martin',
  senderEmail: 'zoe@example.org',
  message: 'Dear Sam,\n\nHere is the second draft <img src=x>. The method is at https://example.org/method.',
};
const PATHS = [
  'Report.pdf',
  'notes 10.txt',
  'notes 9.txt',
  'North & East/sites.csv',
  'North & East/raw/1.dat',
  'South/a.csv',
];
const survey = PATHS.map((path) => [`Survey/${path}`, path]);
const filesIn = async ({ name, bytes }) => [name, ...Object.keys((await unzip(bytes)).files)];
const press = (page, role, name) => saved(page, () => page.getByRole(role, { name, exact: true }).click());

test.use({ timezoneId: 'Asia/Tokyo', locale: 'en-GB' });

test('the page says who sent what, why and until when, and one file downloads as itself', async ({ page, serve }) => {
  const api = new Api((await serve()).url);
  const { pageUrl, expiresAt } = await api.send('terms', { name: 'Contract.pdf', options: NOTE });
  await page.goto(pageUrl);
  await expect(page.getByRole('heading', { level: 1 })).toHaveText(NOTE.title);
  await expect(page.locator('.sender')).toContainText(/From Zoë Martin\s+zoe@example.org\s+Unverified/);
  expect(await page.locator('.sender-message').innerText()).toBe(NOTE.message);
  await expect(page.locator('.sender-message *')).toHaveCount(0);
  const minutes = new Date(expiresAt).getUTCMinutes().toString().padStart(2, '0');
  const hour = (new Date(expiresAt).getUTCHours() + 9) % 24;
  await expect(page.locator('time')).toContainText(new RegExp(`\\b0?(${hour}|${hour % 12 || 12}):${minutes}`));
  await inspect(page, 'download-one');
  expect(await press(page, 'link', 'Download')).toEqual({ name: 'Contract.pdf', bytes: Buffer.from('terms') });
});

test('a sender who was signed in is not marked, and one image is shown large', async ({ page, serve }) => {
  const api = await signedIn((await serve({ JWT_SECRET })).url, 'zoe');
  await page.goto((await api.send(await photo(10), { name: 'Sunset.jpg', options: { senderName: 'Zoë' } })).pageUrl);
  await expect(page.locator('.sender')).toHaveText(/From Zoë\s*$/);
  await expect(page.getByAltText('Preview of Sunset.jpg')).toHaveJSProperty('naturalWidth', 1920);
  await inspect(page, 'download-image');
});

for (const javaScriptEnabled of [true, false]) {
  test.describe(javaScriptEnabled ? 'with a script' : 'without a script', () => {
    test.use({ javaScriptEnabled });

    test('behind a password, folders can be browsed, and a folder or a selection is a zip', async ({ page, serve }) => {
      const api = new Api((await serve()).url);
      const { url, pageUrl } = need(201, await api.order(survey, { options: { ...NOTE, password: 'pä ss' } }));
      await page.goto(url);
      await page.getByLabel('Password').fill('guess');
      await page.keyboard.press('Enter');
      await expect(page.getByRole('alert')).toHaveText('That password is wrong.');
      expect(await page.content()).not.toMatch(/Survey|Zoë|Report/);
      if (javaScriptEnabled) await inspect(page, 'password');
      await page.getByLabel('Password').fill('pä ss');
      await page.keyboard.press('Enter');

      const names = page.locator('.caption > bdi');
      await expect(names).toHaveText(['North & East', 'South', 'notes 9.txt', 'notes 10.txt', 'Report.pdf']);
      expect(page.url()).toBe(pageUrl);
      await expect(page.getByRole('button', { name: 'Download selected' })).toBeHidden();
      for (const name of ['South', 'Report.pdf']) await page.getByLabel(`Select ${name}`).check();
      if (javaScriptEnabled) await inspect(page, 'download-folders');
      const selected = await filesIn(await press(page, 'button', 'Download selected'));
      expect(selected).toEqual(['Survey (2).zip', 'Report.pdf', 'South/a.csv']);

      await page.getByRole('link', { name: /^North & East/ }).click();
      await expect(names).toHaveText(['raw', 'sites.csv']);
      const folder = await filesIn(await press(page, 'link', 'Download this folder'));
      expect(folder).toEqual(['North & East.zip', 'North & East/sites.csv', 'North & East/raw/1.dat']);
      expect(String((await press(page, 'link', 'Download sites.csv')).bytes)).toBe('North & East/sites.csv');
      await page.getByRole('link', { name: 'Survey', exact: true }).click();
      expect(await filesIn(await press(page, 'link', 'Download all'))).toHaveLength(1 + PATHS.length);
    });
  });
}

test.describe(() => {
  test.use({ locale: 'ar' });
  test('in Arabic, the page reads from the right and keeps Latin names whole', async ({ page, serve }) => {
    const options = { ...NOTE, title: 'نتائج المسح', message: 'مرحبًا سام،\nهذه هي المسودة الثانية.', password: 'pw' };
    await page.goto(need(201, await new Api((await serve()).url).order(survey, { options })).pageUrl);
    await inspect(page, 'password-ar');
    await page.getByLabel('كلمة المرور').fill('pw');
    // On a slow link, the box is ticked before its script has come.
    const script = new Promise((resolve) => page.route('**/pages/download.js*', resolve));
    await page.keyboard.press('Enter');
    await page.getByLabel('تحديد الكل').check();
    await (await script).continue();
    await expect(page.locator('#selected')).toContainText('المحدد');
    await inspect(page, 'download-ar');
    expect(await filesIn(await press(page, 'button', 'تنزيل المحدد'))).toHaveLength(1 + PATHS.length);
  });
});

test('10,000 files come in pages, and can be searched', async ({ page, serve }) => {
  const api = new Api((await serve()).url);
  const [usual, odd] = [await api.store('usual'), await api.store('the odd one')];
  const files = Array.from({ length: 10_000 }, (_, number) => ({
    fileId: number === 7654 ? odd : usual,
    path: `Survey/site ${Math.floor(number / 1000)}/Probe-${number}.csv`,
  }));
  await page.goto(need(201, await api.post('transfers', { files })).pageUrl);
  await page.getByRole('link', { name: /^site 9 1,000 files/ }).click();
  await page.getByRole('link', { name: 'Page 5' }).click();
  await expect(page.locator('.entries li').last()).toContainText('Probe-9999.csv');
  // A range starts at the last click that the page's script has seen.
  await page.waitForLoadState();
  await page.getByLabel('Select Probe-9801.csv').check();
  await page.getByLabel('Select Probe-9804.csv').click({ modifiers: ['Shift'] });
  await expect(page.locator('#selected')).toHaveText('4 selected · 20 bytes');
  await page.getByLabel('Select all on this page').check();
  expect(await filesIn(await press(page, 'button', 'Download selected'))).toHaveLength(1 + 200);

  const search = async (text) => {
    await page.getByLabel('Find a file').fill(text);
    await page.keyboard.press('Enter');
  };
  await search('7/probe');
  await page.getByRole('link', { name: 'Next' }).click();
  await expect(page.getByRole('heading', { name: '1,000 matches' })).toBeVisible();
  await expect(page.locator('.entries li').first()).toContainText('Probe-7200.csv');
  await search('"><b>');
  await expect(page.getByText('No file has that')).toBeVisible();
  await expect(page.getByLabel('Find a file')).toHaveValue('"><b>');
  await search('probe-765');
  await expect(page.locator('.entries li')).toHaveCount(11);
  await inspect(page, 'download-search');
  expect(String((await press(page, 'link', 'Download Probe-7654.csv')).bytes)).toBe('the odd one');
});

test('a limited link lists its files, shows none, and keeps its count true', async ({ page, serve }) => {
  const api = new Api((await serve()).url);
  const files = [
    ['a.jpg', await photo(10, 300)],
    ['b.txt', 'b'],
    ['c.txt', 'c'],
  ];
  await page.goto(need(201, await api.order(files, { options: { maxDownloads: 3 } })).url);
  const allowance = page.locator('#allowance');
  await expect(allowance).toContainText('3 downloads left');
  await expect(page.locator('main img, main a[href*="/d/"]')).toHaveCount(0);
  await inspect(page, 'download-limited');
  await saved(page, () => page.getByRole('button', { name: 'Download all' }).dblclick({ delay: 150 }));
  await expect(allowance).toContainText(/2 downloads left.*counts once/s);

  await press(page, 'button', 'Download a.jpg');
  await expect(allowance).toContainText(/1 download left.*already counted/s);
  for (const name of ['b.txt', 'c.txt']) await page.getByLabel(`Select ${name}`).check();
  expect((await filesIn(await press(page, 'button', 'Download selected'))).slice(1)).toEqual(['b.txt', 'c.txt']);
  await expect(allowance).toContainText(/1 download left.*counts once/s);
});

test('whoever cancels the download of a one-time link may press Download again', async ({ page, serve, atEnd }) => {
  const [server, data] = [await serve(), randomData(24 * MiB)];
  const relay = await startRelay(server.port, { downMbit: 1, windowBytes: 65_536 });
  atEnd(relay.close);
  const { pageUrl } = await new Api(server.url).send(data, { options: { maxDownloads: 1 } });
  await page.goto(pageUrl.replace(server.url, relay.url));
  const button = page.getByRole('button', { name: 'Download', exact: true });
  const [download] = await Promise.all([page.waitForEvent('download'), button.click()]);
  await download.cancel();
  relay.shape.downMbit = Infinity;
  await page.reload();
  await expect(page.locator('#allowance')).toContainText(/No downloads left.*already counted/s);
  need(410, await call(pageUrl));
  expect(md5((await press(page, 'button', 'Download')).bytes)).toBe(md5(data));
  await expect(button).toBeDisabled();
  expect((await page.reload()).status()).toBe(410);
});

test('the delete page asks first, and the link then says that it has ended', async ({ page, serve }) => {
  const { url, pageUrl, deleteUrl } = await new Api((await serve()).url).send('x', {
    name: `${'long-name-'.repeat(12)}.txt`,
  });
  await page.goto(deleteUrl);
  await inspect(page, 'delete');
  need(200, await call(url));
  await page.getByRole('button', { name: 'Delete' }).click();
  await expect(page.getByRole('heading')).toHaveText('Deleted');
  expect((await page.goto(pageUrl)).status()).toBe(410);
  await expect(page.getByText('These files were deleted')).toBeVisible();
  await inspect(page, 'problem');
});
