// Choosing files: folders, pastes, limits, other targets, `manual`, and images.
import { dirname } from 'node:path';
import { mkdirSync } from 'node:fs';
import { randomData } from '../test/support/data.js';
import { unzipAt } from '../test/support/zip.js';
import { describePicture, twoColourJpeg } from './support/images.js';
import {
  button,
  drop,
  expect,
  holdLongTimers,
  link,
  md5s,
  original,
  part,
  paste,
  pick,
  pickFolder,
  record,
  test,
} from './support/widget.js';

const namesIn = async (page) => Object.keys((await unzipAt(await link(page))).files).sort();

test('a folder keeps its tree, by drop and by picker', async ({ page, serve, embed, save }) => {
  const expected = {};
  for (let number = 0; number < 120; number++) expected[`trip/day 1/${number}.txt`] = `first ${number}`;
  expected['trip/day 2/0.txt'] = 'second';
  expected['trip/计划.txt'] = '';
  const folder = dirname(
    Object.entries(expected)
      .map(([path, text]) => save(path, text))
      .at(-1),
  );
  await embed((await serve()).url);
  await page.evaluate(() => {
    // Chromium's entries have no constructor to reach their methods by.
    const patch = (entry) => {
      const { file } = Object.getPrototypeOf(entry);
      entry.file = (done, fail) => {
        window.mostAtOnce = Math.max(window.mostAtOnce ?? 0, ++reading);
        file.call(entry, (result) => (reading--, done(result)), fail);
      };
    };
    let reading = 0;
    addEventListener(
      'drop',
      ({ dataTransfer }) => {
        const reader = Object.getPrototypeOf(dataTransfer.items[0].webkitGetAsEntry().createReader());
        const { readEntries } = reader;
        reader.readEntries = function (done, fail) {
          readEntries.call(this, (entries) => (entries.forEach(patch), done(entries)), fail);
        };
      },
      { capture: true, once: true },
    );
  });
  for (const [index, choose] of [drop, pickFolder].entries()) {
    await choose(page, folder);
    await expect(part(page, 'link')).toHaveCount(index + 1);
    expect((await unzipAt(await link(page))).files).toEqual(md5s(expected));
  }

  expect(
    await page.evaluate(() => window.mostAtOnce),
    'files read at once; thousands freeze the page',
  ).toBeLessThanOrEqual(16);
  await expect(part(page, 'file-name').nth(2)).toHaveText('2.txt');

  mkdirSync(`${folder}/nothing`);
  await drop(part(page, 'zone'), `${folder}/nothing`);
  await expect(part(page, 'refusals')).toHaveText('The folder nothing has no files.');
});

test('a screenshot pasted at the focus or the pointer gets a dated name', async ({ page, context, serve, embed }) => {
  await context.grantPermissions(['clipboard-write']);
  await embed((await serve()).url);
  await page.evaluate(async () => {
    const canvas = new OffscreenCanvas(8, 8);
    canvas.getContext('2d');
    await navigator.clipboard.write([new ClipboardItem({ 'image/png': await canvas.convertToBlob() })]);
  });
  await page.keyboard.press('Tab');
  await page.keyboard.press('ControlOrMeta+v');
  expect(await namesIn(page)).toEqual([expect.stringMatching(/^Screenshot \d{4}-\d\d-\d\d \d\d\.\d\d\.\d\d\.png$/)]);

  await page.evaluate(() => document.activeElement.blur());
  await part(page, 'zone').hover();
  await page.keyboard.press('ControlOrMeta+v');
  await expect(part(page, 'link')).toHaveCount(2);

  const image = { name: 'image.png', type: 'image/png', text: 'x' };
  await paste(page, [image, image, { ...image, name: 'logo.png' }]);
  await expect(part(page, 'card').first().locator('[part~=file-name]')).toHaveText([
    /\d\.png$/,
    / \(2\)\.png$/,
    'logo.png',
  ]);
});

test("the page's limits refuse files before they are sent, and say why", async ({
  page,
  serve,
  slowly,
  embed,
  save,
}) => {
  const relay = await slowly(await serve());
  await embed(relay.url, {
    body: '<soft-drop accept="txt, *.CSV" max-files="3" max-file-size="1 KiB" max-transfer-size="2kB"></soft-drop>',
  });
  await expect(part(page, 'hint')).toHaveText('TXT, CSV · Up to 3 files · Up to 1 KiB per file · Up to 2 kB in all');
  const errors = await record(page, 'error');
  const sizes = { 'a.exe': 1, 'big.txt': 500_000, 'b.txt': 1024, 'c.txt': 1000, 'd.csv': 1, 'e.TXT': 1, 'f.txt': 1 };
  await pick(
    page,
    Object.entries(sizes).map(([name, size]) => save(name, randomData(size))),
  );
  expect(await namesIn(page)).toEqual(['b.txt', 'd.csv', 'e.TXT']);
  expect(await errors()).toEqual([
    { code: 'type_not_allowed', path: 'a.exe', message: 'a.exe is not of an accepted type (TXT, CSV).' },
    { code: 'file_too_large', path: 'big.txt', message: 'big.txt is larger than the limit of 1 KiB.' },
    { code: 'transfer_too_large', path: 'c.txt', message: 'c.txt does not fit: the files may have 2 kB in all.' },
    { code: 'too_many_files', path: 'f.txt', message: 'f.txt was left out: the limit is 3 files.' },
  ]);
  await expect(part(page, 'refusals')).toHaveText(/a\.exe[^]*big\.txt[^]*c\.txt[^]*and 1 more/);
  expect(relay.sent).toBeLessThan(50_000);
});

test("`accept` takes a type's other names, in the picker too", async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: '<soft-drop accept="audio/mp3, application/xml"></soft-drop>' });
  await expect(page.locator('input[type=file]').first()).toHaveAttribute(
    'accept',
    'audio/mp3,application/xml,.mp3,.xml',
  );
  await pick(
    page,
    ['a.mp3', 'b.xml', 'c.wav'].map((name) => save(name, name)),
  );
  expect(await namesIn(page)).toEqual(['a.mp3', 'b.xml']);
});

test("the server's limits do the same", async ({ page, serve, slowly, embed, save }) => {
  const relay = await slowly(await serve({ MAX_FILE_SIZE: '2MiB', ALLOWED_TYPES: '.txt' }));
  await embed(relay.url, { body: '<soft-drop></soft-drop><soft-drop manual></soft-drop>' });
  const big = save('big.txt', randomData(3_000_000));
  await pick(page, [big, save('a.exe', randomData(500_000)), save('b.txt', 'b')]);
  expect(await namesIn(page)).toEqual(['b.txt']);
  await expect(part(page, 'refusals')).toContainText('big.txt is larger than the limit of 2 MiB.');
  await expect(part(page, 'refusals')).toContainText('a.exe');
  expect(relay.sent).toBeLessThan(50_000);

  const manual = page.locator('soft-drop[manual]');
  await holdLongTimers(page);
  await pick(manual, big);
  await expect(part(manual, 'refusals')).toHaveText('big.txt is larger than the limit of 2 MiB.');
});

test('manual gathers files, takes each once, and lets them be removed and renamed', async ({
  page,
  serve,
  embed,
  save,
}) => {
  await embed((await serve()).url, { body: '<soft-drop manual accept=".txt"></soft-drop>' });
  const writes = [];
  page.on('request', (request) => !['GET', 'OPTIONS'].includes(request.method()) && writes.push(request.url()));
  const [a, b, c] = ['a', 'b', 'c'].map((name) => save(`${name}.txt`, name));
  await pick(page, [a, b]);
  await drop(part(page, 'zone'), [a, c]);
  await expect(part(page, 'refusals')).toHaveText('a.txt is already in the list.');
  await expect(part(page, 'file')).toHaveCount(3);

  await button(page, 'Remove b.txt').click();
  const name = page.getByLabel('Rename a.txt');
  for (const typed of ['', '..', 'a.exe']) {
    await name.fill(typed);
    await name.press('Enter');
    await expect(name).toHaveValue('a.txt');
  }
  await expect(part(page, 'refusals')).toContainText('a.exe is not of an accepted type');
  // No Enter: pressing Upload must take the name that was typed.
  await name.fill(' minutes 1/2.txt ');
  expect(writes).toEqual([]);
  await button(page, 'Upload').click();
  expect((await unzipAt(await link(page))).files).toEqual(md5s({ 'minutes 1-2.txt': 'a', 'c.txt': 'c' }));
});

test('a widget for one file swaps it for the next', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: '<soft-drop manual max-files="1"></soft-drop>' });
  await expect(button(page, 'Choose a folder')).toBeHidden();
  await pick(page, save('a.txt', 'a'));
  await pick(page, save('b.txt', 'b'));
  await expect(page.getByLabel('Rename b.txt')).toBeVisible();
  await button(page, 'Upload').click();
  expect(await namesIn(page)).toEqual(['b.txt']);
});

test('other elements can take drops and pastes, and a drop elsewhere is kept from the browser', async ({
  page,
  serve,
  embed,
  save,
}) => {
  const body =
    '<p id="pad">Pad</p><textarea></textarea><p id="beside">Beside</p><soft-drop drop-target="#pad" paste-target="body"></soft-drop>';
  await embed((await serve()).url, { body });
  await drop(page.locator('#pad'), save('a.txt', 'dropped'));
  expect(String(await original(await link(page)))).toBe('dropped');
  await paste(page.locator('textarea'), [{ name: 'b.txt', text: 'pasted' }]);
  await expect(part(page, 'link')).toHaveCount(2);

  const browserGetsIt = (type) =>
    page.locator('#beside').evaluate((beside, type) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File(['x'], 'x.txt'));
      return beside.dispatchEvent(new DragEvent(type, { dataTransfer, bubbles: true, cancelable: true }));
    }, type);
  expect([await browserGetsIt('dragover'), await browserGetsIt('drop')]).toEqual([false, false]);
  await page.locator('soft-drop').evaluate((widget) => (widget.allowPageDrop = true));
  expect([await browserGetsIt('dragover'), await browserGetsIt('drop')]).toEqual([true, true]);
  await expect(part(page, 'card')).toHaveCount(2);
});

test('thumbnails are upright, and made only for rows in view', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: '<soft-drop manual></soft-drop>' });
  await page.evaluate(() => {
    const decode = createImageBitmap;
    window.decoded = new Set();
    window.createImageBitmap = (source) => (source.name && window.decoded.add(source.name), decode(source));
  });
  const photo = await twoColourJpeg(page, 400, 200, 6);
  const photos = Array.from({ length: 60 }, (_, number) => save(`${number}.jpg`, photo));
  await pick(page, [save('broken.jpg', 'no image'), ...photos]);
  const thumbnails = part(page, 'thumbnail').locator('canvas');
  await expect(thumbnails.nth(3)).toBeAttached();
  expect((await thumbnails.first().evaluate(describePicture)).corners).toEqual(['red', 'red', 'blue']);
  expect(await page.evaluate(() => window.decoded.size)).toBeLessThan(10);

  await part(page, 'files').evaluate((list) => list.scrollTo(0, list.scrollHeight));
  await page.waitForFunction(() => window.decoded.has('59.jpg'));
});

test('images are downscaled on request only, before their limit is checked', async ({ page, serve, embed, save }) => {
  const body = '<soft-drop></soft-drop><soft-drop downscale="200" max-file-size="10kB"></soft-drop>';
  await embed((await serve()).url, { body });
  const [large, small] = [await twoColourJpeg(page, 2000, 1000, 6), await twoColourJpeg(page, 100, 50)];
  expect(large.length).toBeGreaterThan(10_000);
  await pick(page, save('large.jpg', large));
  expect((await original(await link(page))).equals(large)).toBe(true);

  const shrinking = page.locator('soft-drop[downscale]');
  await pick(shrinking, save('large.jpg', large));
  const received = await original(await link(shrinking));
  expect(await page.evaluate(describePicture, [...received])).toEqual({
    width: 100,
    height: 200,
    corners: ['red', 'red', 'blue'],
  });

  for (const [index, bytes] of [small, Buffer.from('no image')].entries()) {
    await pick(shrinking, save(`${index}.jpg`, bytes));
    await expect(part(shrinking, 'link')).toHaveCount(index + 2);
    expect((await original(await link(shrinking))).equals(bytes)).toBe(true);
  }
});
