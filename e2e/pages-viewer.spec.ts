import { chromium } from '@playwright/test';
import sharp from 'sharp';
import { chromiumOptions } from '../scripts/find-browser.js';
import { Api, need } from '../test/support/api.js';
import { startCommand } from '../test/support/command.js';
import { pdf, photo, sound, video } from './support/media.js';
import { expect, inspect, saved, test } from './support/pages.js';

const widthsOf = (images) => images.evaluateAll((all) => all.map((image) => image.naturalWidth));
const send = async (server, files, options) => need(201, await new Api(server.url).order(files, { options }));
const holiday = async (count, width) =>
  Promise.all(Array.from({ length: count }, async (_, n) => [`Holiday/Day ${n + 1}.jpg`, await photo(n * 45, width)]));

test('eight photos cost a hundredth of their size, and the keyboard walks through them', async ({ page, serve }) => {
  const files = await holiday(8);
  const { pageUrl, size } = await send(await serve(), files, { title: 'Lake weekend', senderName: 'Zoë Martin' });
  await page.goto(pageUrl);
  await expect.poll(() => widthsOf(page.locator('.tiles img'))).toEqual(Array(8).fill(400));
  const costs = await page.evaluate(() =>
    performance.getEntriesByType('resource').flatMap((it) => (it.initiatorType === 'img' ? it.encodedBodySize : [])),
  );
  expect(costs.reduce((sum, cost) => sum + cost)).toBeLessThan(size / 100);
  await inspect(page, 'download-gallery');

  const viewer = page.getByRole('dialog');
  await page.getByRole('link', { name: /^Day 2/ }).press('Enter');
  await expect.poll(() => widthsOf(viewer.getByAltText('Day 2.jpg'))).toEqual([1920]);
  await inspect(page, 'viewer-image');
  for (const [key, day] of Object.entries({ End: 8, ArrowLeft: 7, Home: 1, ArrowRight: 2 })) {
    await page.keyboard.press(key);
    await expect(viewer).toContainText(`${day} of 8`);
  }
  await viewer.getByRole('button', { name: 'Next' }).click();
  await expect(viewer.getByAltText('Day 3.jpg')).toBeVisible();
  const original = await saved(page, () => viewer.getByRole('link', { name: 'Download' }).click());
  expect([original.name, original.bytes.equals(files[2][1])]).toEqual(['Day 3.jpg', true]);
  await page.keyboard.press('Escape');
  await expect(page.getByRole('link', { name: /^Day 3/ })).toBeFocused();
});

test('Back closes the viewer, and leaves the page only once that is closed', async ({ page, serve }) => {
  const server = await serve();
  const { pageUrl } = await send(server, await holiday(2, 600));
  await page.goto(`${server.url}/my-files`);
  await page.goto(pageUrl);
  const viewer = page.getByRole('dialog');
  await page.getByRole('link', { name: /^Day 1/ }).click();
  await viewer.getByRole('button', { name: 'Next' }).click();
  await page.goBack();
  await expect(viewer).toBeHidden();
  await page.getByRole('link', { name: /^Day 1/ }).click();
  const left = page.evaluate(() => new Promise((resolve) => addEventListener('popstate', () => resolve())));
  await viewer.getByRole('button', { name: 'Close' }).click();
  await left;
  expect(page.url()).toBe(pageUrl);
  await page.goBack();
  await expect(page).toHaveURL(/my-files$/);
});

for (const [locale, forwards] of Object.entries({ en: -150, ar: 150 })) {
  test.describe(() => {
    test.use({ locale, hasTouch: true, viewport: { width: 360, height: 740 } });
    test(`a swipe turns the picture in the direction of reading: ${locale}`, async ({ page, serve }) => {
      await page.goto((await send(await serve(), await holiday(3, 600))).pageUrl);
      await page.locator('.tiles .entry').first().tap();
      const devtools = await page.context().newCDPSession(page);
      async function swipe(across, down = 0) {
        for (const [type, ...touchPoints] of [
          ['touchStart', { x: 180, y: 370 }],
          ['touchMove', { x: 180 + across, y: 370 + down }],
          ['touchEnd'],
        ]) {
          await devtools.send('Input.dispatchTouchEvent', { type, touchPoints });
        }
      }
      for (const [across, down, day] of [
        [forwards, 0, 2],
        [forwards, 200, 2],
        [forwards, 0, 3],
        [-forwards, 0, 2],
      ]) {
        await swipe(across, down);
        await expect(page.getByRole('dialog').getByAltText(`Day ${day}.jpg`)).toBeVisible();
      }
      await inspect(page, `viewer-${locale}`);
    });
  });
}

test('video, sound and text are shown, and none counts as a download', async ({ page, serve }) => {
  const api = new Api((await serve()).url);
  const files = Object.entries({
    '1 clip.webm': await video(page),
    '2 call.wav': sound(),
    '3 long.log': 'Grüße <b>aus</b> Köln\n'.repeat(20_000),
    '4 excel.csv': Buffer.from('Köln;Málaga', 'latin1'),
    '5 notepad.txt': Buffer.from('\ufeff计划', 'utf16le'),
    '6 broken.mp4': 'no video',
    '7 broken.png': 'no image',
  });
  const { id, pageUrl } = need(201, await api.order(files));
  await page.goto(pageUrl);
  await page.getByRole('link', { name: /^1 clip/ }).click();
  const viewer = page.getByRole('dialog');
  const next = () => viewer.getByRole('button', { name: 'Next' }).click();
  await expect(viewer.locator('video')).toHaveJSProperty('videoWidth', 320);
  await next();
  await expect(viewer.locator('audio')).toHaveJSProperty('duration', 2);
  await next();
  await expect(viewer).toContainText(/first 256 KiB.*Grüße <b>aus<\/b> Köln/s);
  await inspect(page, 'viewer-text');
  for (const text of ['Köln;Málaga', '计划', /6 of 7.*cannot be shown/s, /7 of 7.*cannot be shown/s]) {
    await next();
    await expect(viewer).toContainText(text);
  }
  expect(need(200, await api.request('GET', `transfers/${id}`)).downloads).toBe(0);
});

test('without sharp there are icons, and the viewer shows the original', async ({ page, save, atEnd }) => {
  const hook = save(
    'hook.mjs',
    "export const resolve = (name, _, next) => next(name === 'sharp' ? 'not-installed' : name);",
  );
  const hide = save(
    'hide.mjs',
    `import { register } from 'node:module'; register(${JSON.stringify(`file://${hook}`)});`,
  );
  const server = await startCommand({}, { env: { NODE_OPTIONS: `--import ${hide}` } });
  atEnd(server.close);
  await page.goto((await send(server, await holiday(2))).pageUrl);
  await expect(page.locator('.thumb .icon-image')).toHaveCount(2);
  await expect(page.locator('main img')).toHaveCount(0);
  await page.getByRole('link', { name: /^Day 1/ }).click();
  await expect.poll(() => widthsOf(page.getByAltText('Day 1.jpg'))).toEqual([2400]);
});

test("uploaded HTML, SVG and PDF are shown, and never run on the service's origin", async ({ serve, site, atEnd }) => {
  const script = "localStorage.setItem('ran', location.href)";
  const html = `<!doctype html><h1>Invoice</h1><script>${script}</script><img src="x" onerror="${script}">`;
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="90" height="60" onload="${script}"><script>${script}</script></svg>`;
  const files = Object.entries({
    '1.html': html,
    '2.svg': svg,
    '3.pdf': pdf(`try { ${script} } catch (error) { app.launchURL("javascript:${script}") }`),
    '4 html.pdf': html,
    '5 svg.png': svg,
  });
  // The headless shell has no PDF viewer.
  const browser = await chromium.launch({ channel: 'chromium', ...chromiumOptions() });
  atEnd(() => browser.close());
  const page = await (await browser.newContext()).newPage();
  const ran = () => page.evaluate(() => localStorage.getItem('ran'));
  for (const [type, body] of Object.entries({ 'text/html': html, 'image/svg+xml': svg })) {
    await page.goto(await site((_, response) => response.setHeader('content-type', type).end(body)));
    expect(await ran(), 'on a careless server it does run').toBe(page.url());
  }

  const { url, pageUrl } = await send(await serve(), files);
  await page.goto(pageUrl);
  const viewer = page.getByRole('dialog');
  const next = () => viewer.getByRole('button', { name: 'Next' }).click();
  await page.getByRole('link', { name: /^1\.html/ }).click();
  await expect(viewer.locator('pre')).toHaveText(html);
  await next();
  await expect.poll(() => widthsOf(viewer.getByAltText('2.svg'))).toEqual([90]);
  const drawing = await viewer.getByAltText('2.svg').getAttribute('src');
  await next();
  const middle = async () => {
    const shot = await page.screenshot({ clip: { x: 700, y: 400, width: 1, height: 1 } });
    return [...(await sharp(shot).removeAlpha().raw().toBuffer())];
  };
  await expect.poll(middle, "the PDF's red page").toEqual([255, 0, 0]);
  if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/viewer-pdf.png` });
  await next();
  await expect(viewer.getByTitle('4 html.pdf')).toBeVisible();
  await next();
  await expect(viewer).toContainText('cannot be shown');

  // "Open in a new tab", for all that the page links to or shows.
  const tab = await page.context().newPage();
  const addresses = files.flatMap((_, n) =>
    ['', '&preview=y', '&thumbnail=large'].map((to) => `${url}?file=${n}${to}`),
  );
  for (const address of [drawing, ...addresses]) {
    await tab.goto(address).catch((error) => expect(error.message).toMatch(/Download is starting|ERR_ABORTED/));
  }
  expect(await ran()).toBeNull();
});
