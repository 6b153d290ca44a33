import { Api, call, need } from '../test/support/api.js';
import { unzip } from '../test/support/zip.js';
import { expect, inspect, picture, saved, test } from './support/pages.js';

const loadedWidths = (images) => images.evaluateAll((all) => all.map((image) => image.naturalWidth));

test.use({ timezoneId: 'Asia/Tokyo', locale: 'en-GB' });

test('one image is shown large, several as a gallery, and each downloads', async ({ page, serve }) => {
  const api = new Api((await serve()).url);
  const [red, blue, green] = [await picture(page, 10), await picture(page, 210), await picture(page, 140)];
  const single = await api.send(red, { name: 'Sunset at the lake.jpg' });
  await page.goto(single.pageUrl);
  await expect.poll(() => loadedWidths(page.getByAltText('Preview of Sunset at the lake.jpg'))).toEqual([1200]);
  const inTokyo = new Date(single.expiresAt).toLocaleTimeString('en-GB', {
    timeZone: 'Asia/Tokyo',
    timeStyle: 'short',
  });
  await expect(page.locator('time')).toContainText(inTokyo);
  await inspect(page, 'download-image');
  expect(await saved(page, () => page.getByRole('link', { name: 'Download', exact: true }).click())).toEqual({
    name: 'Sunset at the lake.jpg',
    bytes: red,
  });

  const svg = '<svg xmlns="http://www.w3.org/2000/svg" onload="alert(1)"/>';
  const files = [
    ['red.jpg', red],
    ['blue.jpg', blue],
    ['green & more.jpg', green],
    ['not an image.png', 'text'],
    ['drawing.svg', svg],
  ];
  await page.goto(need(201, await api.order(files.map(([name, bytes]) => [`Holiday/${name}`, bytes]))).pageUrl);
  await expect.poll(() => loadedWidths(page.locator('.gallery img'))).toEqual([1200, 1200, 1200]);
  await inspect(page, 'download-gallery');
  expect((await saved(page, () => page.getByLabel('Download Holiday/blue.jpg').click())).bytes).toEqual(blue);
  const all = await saved(page, () => page.getByRole('link', { name: 'Download all' }).click());
  expect([all.name, Object.keys((await unzip(all.bytes)).files).length]).toEqual(['Holiday.zip', 5]);
});

test('10,000 files come in pages, and can be searched', async ({ page, serve }) => {
  const api = new Api((await serve()).url);
  const [usual, odd] = [await api.store('usual'), await api.store('the odd one')];
  const files = Array.from({ length: 10_000 }, (_, number) => ({
    fileId: number === 7654 ? odd : usual,
    path: `Survey/site ${Math.floor(number / 1000)}/Probe-${number}.csv`,
  }));
  await page.goto(need(201, await api.post('transfers', { files })).pageUrl);
  await expect(page.getByText('1–200 of 10,000')).toBeVisible();
  await page.getByRole('link', { name: 'Page 50' }).click();
  await expect(page.locator('.files li').last()).toContainText('Probe-9999.csv');

  const search = async (text) => {
    await page.getByLabel('Find a file').fill(text);
    await page.keyboard.press('Enter');
  };
  await search('7/probe');
  await page.getByRole('link', { name: 'Next' }).click();
  await expect(page.getByText('201–400 of 1,000')).toBeVisible();
  await search('"><b>');
  await expect(page.getByText('No file has that')).toBeVisible();
  await expect(page.getByLabel('Find a file')).toHaveValue('"><b>');
  await search('probe-765');
  await expect(page.locator('.files li')).toHaveCount(11);
  await inspect(page, 'download-list');
  expect(String((await saved(page, () => page.getByLabel('Probe-7654.csv').click())).bytes)).toBe('the odd one');
});

test('the password page hides the name, turns a wrong password down, and downloads with the right one', async ({
  page,
  serve,
}) => {
  const { url } = await new Api((await serve()).url).send('figures', {
    name: 'salaries.csv',
    options: { password: 'pä ss' },
  });
  await page.goto(url);
  await page.getByLabel('Password').fill('guess');
  await page.keyboard.press('Enter');
  await expect(page.getByRole('alert')).toHaveText('That password is wrong.');
  expect(await page.content()).not.toContain('salaries');
  await inspect(page, 'password');
  await page.getByLabel('Password').fill('pä ss');
  expect(await saved(page, () => page.keyboard.press('Enter'))).toEqual({
    name: 'salaries.csv',
    bytes: Buffer.from('figures'),
  });
  await expect(page.getByRole('alert')).toHaveCount(0);
});

test('a limited link shows no preview, and a double click spends one download', async ({ page, serve }) => {
  const api = new Api((await serve()).url);
  const { id, url } = await api.send(await picture(page, 10), { name: 'a.jpg', options: { maxDownloads: 3 } });
  await page.goto(url);
  await expect(page.getByText('for 3 more downloads')).toBeVisible();
  await expect(page.locator('main img')).toHaveCount(0);
  await saved(page, () => page.getByRole('button', { name: 'Download' }).dblclick({ delay: 150 }));
  expect(need(200, await api.request('GET', `transfers/${id}`)).downloads).toBe(1);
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
