// The main job in a stock Firefox, driven through WebDriver BiDi.
import { writeFileSync } from 'node:fs';
import puppeteer from 'puppeteer-core';
import sharp from 'sharp';
import { findProgram } from '../scripts/find-browser.js';
import { eventually, md5, MiB, randomData } from '../test/support/data.js';
import { unzipAt } from '../test/support/zip.js';
import { QUIET_FIREFOX } from './support/firefox.js';
import { describePicture, twoColourJpeg } from './support/images.js';
import { copiedPaths, letThrough } from './support/restoring.js';
import { storedRecords } from './support/sending.js';
import { expect, md5s, original, test } from './support/widget.js';

async function startFirefox(atEnd, preferences) {
  const executablePath = process.env.FIREFOX ?? findProgram('firefox-esr', 'firefox');
  expect(
    executablePath,
    'Install Firefox (Debian: apt-get install firefox-esr), or set FIREFOX to its path.',
  ).toBeTruthy();
  const extraPrefsFirefox = { ...QUIET_FIREFOX, ...preferences };
  const browser = await puppeteer.launch({ browser: 'firefox', executablePath, extraPrefsFirefox });
  atEnd(() => browser.close());
  return browser;
}

test('where Firefox resists fingerprinting, a picture is sent as it is, or refused', async ({
  serve,
  site,
  save,
  atEnd,
}) => {
  const html = `<!doctype html><script type="module" src="${(await serve()).url}/softdrop.js"></script>
    <form><soft-drop id="small" layout="image" downscale="100"></soft-drop></form>
    <soft-drop id="square" layout="image" crop></soft-drop>`;
  const page = await (await startFirefox(atEnd, { 'privacy.resistFingerprinting': true })).newPage();
  await page.goto(await site((_, response) => response.writeHead(200, { 'content-type': 'text/html' }).end(html)));
  const photo = await sharp({ create: { width: 900, height: 600, channels: 3, background: 'gray' } })
    .jpeg()
    .toBuffer();
  for (const id of ['small', 'square']) {
    await (await eventually(id, () => page.$(`#${id} >>> input[type=file]`))).uploadFile(save('me.jpg', photo));
  }
  const link = () => eventually('the photo', () => page.$eval('#small', (widget) => widget.value));
  const first = await link();
  expect((await original(first)).equals(photo)).toBe(true);
  await expect
    .poll(() => page.$eval('#square >>> [part~=refusals]', (box) => box.textContent))
    .toContain('blocks reading');

  await page.reload();
  expect(await link()).toBe(first);
});

test('in Firefox, files get their link, across a pause, also in a form and on the home page', async ({
  serve,
  slowly,
  site,
  save,
  atEnd,
}) => {
  const relay = await slowly(await serve());
  const html = `<!doctype html><html lang="en"><script type="module" src="${relay.url}/softdrop.js"></script>
    <soft-drop id="alone"></soft-drop>
    <soft-drop id="photo" layout="image" crop="4:3"></soft-drop>
    <form action="/save"><input name="title" value="Spring count"><soft-drop name="files" required></soft-drop><button id="send">Send</button></form>`;
  const origin = await site((_, response) => response.writeHead(200, { 'content-type': 'text/html' }).end(html));
  const page = await (await startFirefox(atEnd)).newPage();
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  await page.goto(origin);
  // Puppeteer's own waiting misses changes inside a shadow root.
  const find = (selector) => eventually(selector, () => page.$(selector));

  const data = randomData(20 * MiB + 3);
  await (await find('#alone >>> input[type=file]')).uploadFile(save('film.bin', data));
  await find('#alone >>> [role=progressbar]:not([aria-valuenow="0"])');
  await (await find('#alone >>> [part~=pause]')).click();
  await find('#alone >>> [part~=paused]');
  relay.hurry();
  await (await find('#alone >>> [part~=pause]')).click();
  const url = await (await find('#alone >>> a[part~=link]')).evaluate((link) => link.href);
  expect(md5(await original(url))).toBe(md5(data));

  await (await find('#photo >>> input[type=file]')).uploadFile(save('me.jpg', await twoColourJpeg(page, 800, 400, 6)));
  await find('#photo >>> [part~=crop]');
  await page.keyboard.press('Enter');
  const cropped = await original(await eventually('the photo', () => page.$eval('#photo', (widget) => widget.value)));
  const picture = await page.evaluate(describePicture, [...cropped]);
  expect(picture).toEqual({ width: 400, height: 300, corners: ['red', 'red', 'blue'] });

  await (await find('form >>> input[type=file]')).uploadFile(save('a.txt', 'a'), save('计划.txt', ''));
  await find('form >>> [part~=card]');
  await (await find('#send')).click();
  await expect.poll(() => page.url()).toContain('/save');
  const { files, readme } = await unzipAt(new URL(page.url()).searchParams.get('files'));
  expect(files).toEqual(md5s({ 'a.txt': 'a', '计划.txt': '' }));
  expect(readme).toContain('Spring count');

  await page.goto(relay.url);
  await (await find('#picker >>> input[type=file]')).uploadFile(save('kept.txt', 'kept'));
  await page.click('#more summary');
  await page.type('#title', 'Autumn count');
  await eventually('the record', async () => (await page.evaluate(storedRecords)).includes(':kept.txt":"'));
  await page.reload();
  await find('#picker >>> [part~=stored]');
  expect(await page.$eval('#title', (input) => input.value)).toBe('Autumn count');
  await (await find('#send [type=submit]')).click();
  const pageUrl = await (await find('a[data-link]')).evaluate((link) => link.href);
  expect(String(await original(pageUrl.replace('/p/', '/d/')))).toBe('kept');
  expect(problems).toEqual([]);
});

test('in Firefox, a reload goes on in both layouts of a form, and on the home page', async ({
  serve,
  slowly,
  site,
  save,
  atEnd,
}) => {
  const page = await (await startFirefox(atEnd)).newPage();
  page.on('dialog', (dialog) => dialog.accept());
  const find = (selector) => eventually(selector, () => page.$(selector), 60_000);
  // Too large to be copied, so only the file itself can come back.
  const data = Buffer.concat([await twoColourJpeg(page, 90, 60), randomData(21 * MiB)]);
  const path = save('me.jpg', data);
  async function pickAndReload(relay, widgets) {
    for (const widget of widgets) await (await find(`${widget} >>> input[type=file]`)).uploadFile(path);
    await relay.held();
    await eventually(
      'the records',
      async () => JSON.parse(await page.evaluate(storedRecords)).length === widgets.length,
    );
    await page.reload();
    letThrough(relay);
    for (const widget of widgets) await find(`${widget} >>> [part~=stored]`);
  }

  const relay = await slowly(await serve());
  const html = `<!doctype html><html lang="en"><script type="module" src="${relay.url}/softdrop.js"></script>
    <form action="/save"><soft-drop name="a" layout="compact"></soft-drop><soft-drop name="b" layout="image"></soft-drop>
    <button id="send">Send</button></form>`;
  await page.goto(await site((_, response) => response.writeHead(200, { 'content-type': 'text/html' }).end(html)));
  await pickAndReload(relay, ['[name=a]', '[name=b]']);
  await (await find('#send')).click();
  await expect.poll(() => page.url()).toContain('/save');
  const links = [...new URL(page.url()).searchParams.values()];

  const home = await slowly(await serve());
  await page.goto(home.url);
  await pickAndReload(home, ['#picker']);
  await (await find('#send [type=submit]')).click();
  links.push((await (await find('a[data-link]')).evaluate((link) => link.href)).replace('/p/', '/d/'));
  expect((await Promise.all(links.map(original))).map(md5)).toEqual(Array(3).fill(md5(data)));
});

test('in Firefox, a reload goes on, and never with a part of a rewritten file', async ({
  serve,
  slowly,
  site,
  save,
  atEnd,
}) => {
  const browser = await startFirefox(atEnd);
  /** Opens a tab on a site of its own, picks the file, and waits until the relay holds its bytes back. */
  async function begin(path, holdAt, attributes = '') {
    const relay = await slowly(await serve());
    relay.shape.mbit = 200;
    relay.release(holdAt);
    const html = `<!doctype html><html lang="en"><script>history.replaceState({ router: 1 }, '')</script>
      <script type="module" src="${relay.url}/softdrop.js"></script><soft-drop ${attributes}></soft-drop>`;
    const origin = await site((_, response) => response.writeHead(200, { 'content-type': 'text/html' }).end(html));
    const page = await browser.newPage();
    page.on('dialog', (dialog) => dialog.accept());
    await page.goto(origin);
    await (await find(page, 'input[type=file]')).uploadFile(path);
    await relay.held();
    await eventually('the record', async () => (await page.evaluate(storedRecords)) !== '[]');
    return { page, relay, origin };
  }
  const find = (page, selector) => eventually(selector, () => page.$(`soft-drop >>> ${selector}`), 60_000);
  const linkIn = async (page) => (await find(page, 'a[part~=link]')).evaluate((link) => link.href);

  const data = randomData(24 * MiB);
  const film = await begin(save('film.bin', data), 16 * MiB);
  await film.page.reload();
  letThrough(film.relay);
  expect(md5(await original(await linkIn(film.page)))).toBe(md5(data));
  expect(film.relay.sent).toBeLessThan(32 * MiB);
  expect(await film.page.evaluate(() => history.state)).toEqual({ router: 1 });

  const photo = await begin(save('photo.bin', data.subarray(0, 2 * MiB)), MiB);
  await eventually('the copy', async () => (await photo.page.evaluate(copiedPaths)).length);
  await photo.page.close();
  letThrough(photo.relay);
  const next = await browser.newPage();
  await next.goto(photo.origin);
  expect(md5(await original(await linkIn(next)))).toBe(md5(data.subarray(0, 2 * MiB)));

  // Firefox goes on reading a file that has changed, and still gives its old size.
  for (const [size, attributes] of [[24 * MiB], [24 * MiB, 'encrypt'], [3 * MiB, 'encrypt']]) {
    const path = save('rewritten.bin', data.subarray(0, size));
    const { page, relay } = await begin(path, MiB, attributes);
    await (await find(page, '[part~=pause]')).click();
    await find(page, '[part~=paused]');
    writeFileSync(path, randomData(size + 5));
    await page.reload();
    letThrough(relay);
    await (await find(page, '[part~=pause]')).click();
    const card = await find(page, '[part~=card]:is([part~=done], [part~=failed])');
    expect(await card.evaluate((card) => card.textContent), `${size} ${attributes}`).toContain(
      'was changed or deleted',
    );
  }
});
