// The link before the upload ends: on the home page, in the widget, and for its recipient.
import { call, need } from '../test/support/api.js';
import { md5, MiB, randomData } from '../test/support/data.js';
import { cards, fill, send, textFile } from './support/home.js';
import { inspect, saved } from './support/pages.js';
import { letThrough, loseFiles, reload } from './support/restoring.js';
import { storedRecords } from './support/sending.js';
import { button, countRecords, expect, link, original, part, pick, record, test } from './support/widget.js';

/** Too large to be copied. */
const data = randomData(24 * MiB);
/** Small enough to be saved without a dialog. */
const film = data.subarray(0, 12 * MiB);
const earlyOn = (page) => page.locator('a[data-early-link]');
const statusOf = async (url) => (await call(url)).status;

for (const encrypt of [false, true]) {
  test(`the home page's ${encrypt ? 'encrypted' : 'plain'} link outlasts Edit and a reload`, async ({
    page,
    serve,
    slowly,
    save,
    browser,
    atEnd,
  }) => {
    const server = await serve();
    const relay = await slowly(server);
    await page.goto(relay.url);
    if (encrypt) await fill(page, { encrypt });
    await pick(page, save('film.bin', film));
    await send(page);
    const early = await earlyOn(page).getAttribute('href');
    await expect(cards(page)).toContainText('Keep this tab open');
    await expect(page.locator('a[data-link]')).toHaveCount(0);
    await relay.held();
    await inspect(page, `home-early-${encrypt}`);

    const elsewhere = await browser.newContext({ javaScriptEnabled: encrypt });
    atEnd(() => elsewhere.close());
    const recipient = await elsewhere.newPage();
    await recipient.goto(early.replace(relay.url, server.url));
    await expect(recipient.locator('progress')).not.toHaveAttribute('value', '0', { timeout: 30_000 });
    await expect(recipient.locator('body')).not.toContainText('film.bin');
    if (encrypt) await inspect(recipient, 'waiting');

    await button(page, 'Edit').click();
    await expect(page.locator('#picker')).toContainText('This link stays the same');
    if (!encrypt) await inspect(page, 'home-early-edit');
    await reload(page);
    await expect(earlyOn(page)).toHaveAttribute('href', early);
    await expect(part(page, 'card')).toContainText('film.bin');
    await fill(page, { title: 'Holiday' });
    await send(page);
    letThrough(relay);
    await expect(page.locator('a[data-link]')).toHaveAttribute('href', early, { timeout: 60_000 });
    await expect(earlyOn(page)).toHaveCount(0);

    await expect(recipient.getByRole('heading', { name: 'Holiday' })).toBeVisible({ timeout: 30_000 });
    const download = () => recipient.locator('main .button').filter({ hasText: 'Download' }).first().click();
    expect(md5((await saved(recipient, download)).bytes)).toBe(md5(film));
  });
}

test('on the home page it waits for files that replace the first, and Cancel ends it', async ({
  page,
  serve,
  slowly,
  save,
}) => {
  const relay = await slowly(await serve());
  await page.goto(relay.url);
  await pick(page, save('wrong.bin', data));
  await send(page);
  const first = await earlyOn(page).getAttribute('href');
  await button(page, 'Cancel').click();
  await expect.poll(() => statusOf(first)).toBe(410);
  await expect(earlyOn(page)).toHaveCount(0);

  await button(page, 'Continue').click();
  await pick(page, save('wrong.bin', data));
  await send(page);
  const second = await earlyOn(page).getAttribute('href');
  await expect(cards(page)).toContainText('Share this one instead');
  await button(page, 'Edit').click();
  await part(page, 'remove-file').click();
  letThrough(relay);
  await pick(page, textFile('right.txt'));
  await fill(page, { password: 'secret' });
  await send(page);
  await expect(page.locator('a[data-link]')).toHaveAttribute('href', second);
  need(401, await call(second.replace('/p/', '/d/')));
});

test('the widget gives it at once, and again after a reload', async ({ page, serve, slowly, embed, save }) => {
  const relay = await slowly(await serve());
  await embed(relay.url, { body: '<soft-drop early-link></soft-drop>' });
  const links = await record(page, 'link');
  await pick(page, save('film.bin', data));
  const url = await part(page, 'early-link').getAttribute('href');
  await expect.poll(links).toEqual([{ url, pageUrl: url.replace('/d/', '/p/') }]);
  await expect(part(page, 'early')).toContainText('Keep this tab open');
  await expect(page.locator('soft-drop')).toHaveJSProperty('value', '');
  await relay.held();
  if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/widget-early.png` });
  await reload(page);
  await expect(part(page, 'early-link')).toHaveAttribute('href', url);
  await expect(part(page, 'early')).toContainText('Keep this tab open');
  letThrough(relay);
  expect(await link(page)).toBe(url);
  await expect(part(page, 'early')).toHaveCount(0);
  expect(md5(await original(url))).toBe(md5(data));
});

test('after a reload other files get into it only by a press, and forgetting the upload ends it', async ({
  page,
  serve,
  slowly,
  embed,
  save,
}) => {
  const relay = await slowly(await serve());
  await embed(relay.url, { body: '<soft-drop early-link></soft-drop>' });
  await loseFiles(page);
  async function leave() {
    await expect.poll(() => page.evaluate(storedRecords)).toContain('earlyLink');
    await reload(page);
    await expect(part(page, 'unfinished')).toBeVisible();
  }
  await pick(page, save('scan.bin', data));
  const url = await part(page, 'early-link').getAttribute('href');
  await leave();
  await pick(page, save('scan.bin', data.subarray(1)));
  await expect(button(page, 'Upload')).toBeVisible();
  await expect(part(page, 'early-link')).toHaveAttribute('href', url);
  await expect(part(page, 'early')).toContainText('was shown for other files');
  await leave();
  await button(page, 'Dismiss').click();
  await expect.poll(() => statusOf(url)).toBe(410);
});

test('the widget keeps it through a reload while the order waits, as for the virus scan', async ({
  page,
  serve,
  slowly,
  embed,
  save,
}) => {
  const relay = await slowly(await serve());
  await embed(relay.url, { body: '<soft-drop early-link></soft-drop>' });
  // The order is neither answered nor passed on.
  const isOrder = (request) => 'idempotency-key' in request.headers();
  await page.route(/api.v1.(transfers|.*merge)/i, (route) => isOrder(route.request()) || route.continue());
  const ordered = page.waitForRequest(isOrder);
  await pick(page, save('film.bin', film));
  const url = await part(page, 'early-link').getAttribute('href');
  letThrough(relay);
  await ordered;
  await reload(page);
  await page.unrouteAll();
  await expect(part(page, 'early-link')).toHaveAttribute('href', url);
  await button(page, 'Upload').click();
  expect(await link(page)).toBe(url);
  await expect.poll(() => countRecords(page)).toBe(0);
});

test('the home page says that a link which was shown is of no use once Private is on', async ({
  page,
  serve,
  slowly,
  save,
}) => {
  await page.goto((await slowly(await serve())).url);
  await pick(page, save('film.bin', data));
  await send(page);
  await expect(earlyOn(page)).toBeVisible();
  await button(page, 'Edit').click();
  await fill(page, { private: true });
  await expect(page.locator('#picker')).toContainText('opens for nobody else');
  await expect(page.locator('#picker')).not.toContainText('This link stays the same');
  await page.locator('[name=private]').uncheck();
  await expect(page.locator('#picker')).toContainText('This link stays the same');
});
