// The main job in a stock Firefox, driven through WebDriver BiDi.
import puppeteer from 'puppeteer-core';
import { findProgram } from '../scripts/find-browser.js';
import { eventually, md5, MiB, randomData } from '../test/support/data.js';
import { unzipAt } from '../test/support/zip.js';
import { QUIET_FIREFOX } from './support/firefox.js';
import { describePicture, twoColourJpeg } from './support/images.js';
import { storedRecords } from './support/sending.js';
import { expect, md5s, original, test } from './support/widget.js';

test('in Firefox, files get their link, across a pause, also in a form and on the home page', async ({
  serve,
  slowly,
  site,
  save,
  atEnd,
}) => {
  const executablePath = process.env.FIREFOX ?? findProgram('firefox-esr', 'firefox');
  expect(
    executablePath,
    'Install Firefox (Debian: apt-get install firefox-esr), or set FIREFOX to its path.',
  ).toBeTruthy();
  const relay = await slowly(await serve());
  const html = `<!doctype html><html lang="en"><script type="module" src="${relay.url}/softdrop.js"></script>
    <soft-drop id="alone"></soft-drop>
    <soft-drop id="photo" layout="image" crop="4:3"></soft-drop>
    <form action="/save"><input name="title" value="Spring count"><soft-drop name="files" required></soft-drop><button id="send">Send</button></form>`;
  const origin = await site((_, response) => response.writeHead(200, { 'content-type': 'text/html' }).end(html));
  const browser = await puppeteer.launch({ browser: 'firefox', executablePath, extraPrefsFirefox: QUIET_FIREFOX });
  atEnd(() => browser.close());
  const page = await browser.newPage();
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
