// What a visitor sees and can do in a field, where a file could otherwise go astray.
import { dirname } from 'node:path';
import { Api } from '../test/support/api.js';
import { MiB, randomData } from '../test/support/data.js';
import { twoColourJpeg } from './support/images.js';
import { linksOf, names, noteForm, rows, submit, textsAt } from './support/layouts.js';
import { holdUploads, storedRecords } from './support/sending.js';
import { button, drop, expect, holdLongTimers, original, part, pick, test } from './support/widget.js';

const field = (attributes) => `<soft-drop id="w" name="files" ${attributes}></soft-drop>`;
const add = (page, texts) =>
  page.evaluate(async (texts) => {
    await window.w.addFiles(Object.entries(texts).map(([name, text]) => new File([text], name)));
  }, texts);

for (const layout of ['compact', '']) {
  test(`a field for one file takes the first that it can: ${layout || 'list'}`, async ({ page, serve, embed }) => {
    const { url } = await serve({ ALLOWED_TYPES: '.txt,.exe' });
    await embed(url, { body: field(`layout="${layout}" max-files="1" accept=".txt,.csv" max-file-size="5"`) });
    // The widget would give up on the server's limits after a moment, and then take a.csv.
    await holdLongTimers(page);
    await page.evaluate(() => (window.w.validate = ({ name }) => name !== 'no.txt'));
    await add(page, { 'a.exe': 'a', 'a.csv': 'a', 'no.txt': 'a', 'big.txt': 'too large', 'b.txt': 'b', 'c.txt': 'c' });
    expect(String(await original((await linksOf(page, 1))[0]))).toBe('b');
    await button(page, 'and 2 more').click();
    for (const name of ['a.exe', 'a.csv', 'no.txt', 'big.txt', 'c.txt'])
      await expect(part(page, 'refusals')).toContainText(name);
    await expect(part(page, 'more')).toHaveCount(0);
  });
}

test('the image layout takes the first picture that it can read', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: field('layout="image"') });
  const photo = await twoColourJpeg(page, 90, 60);
  await drop(page, [save('a.pdf', 'a'), save('broken.jpg', 'a'), save('me.jpg', photo)]);
  expect((await original((await linksOf(page, 1))[0])).equals(photo)).toBe(true);
});

test('a submit that has waited in vain says so', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: noteForm(field('layout="compact"')) });
  await holdUploads(page);
  for (const [way, isSaid] of [
    ['Undo', false],
    ['Remove a.txt', true],
  ]) {
    await pick(page, save('a.txt', 'a'));
    await button(page, 'Save').click();
    await expect(part(page, 'prompt')).toContainText('will be sent');
    await button(page, way).click();
    await expect(rows(page)).toHaveCount(0);
    await expect(part(page, 'not-sent')).toHaveText(isSaid ? ['The form has not been sent.'] : []);
  }
  expect(await page.evaluate(() => window.sent)).toBeUndefined();
  expect(await submit(page)).toEqual(['']);
  await expect(part(page, 'not-sent')).toHaveCount(0);
});

for (const [layout, suffix] of [
  ['', ''],
  ['compact', ' me.jpg'],
  ['image', ''],
]) {
  test(`an upload pauses, and a late key discards nothing: ${layout || 'list'}`, async ({
    page,
    serve,
    slowly,
    embed,
    save,
  }) => {
    const relay = await slowly(await serve());
    await embed(relay.url, { body: noteForm(field(`layout="${layout}"`)) });
    const photo = Buffer.concat([await twoColourJpeg(page, 90, 60), randomData(4 * MiB)]);
    await pick(page, save('me.jpg', photo));
    await button(page, `Pause${suffix}`).press('Space');
    await expect(button(page, `Resume${suffix}`)).toBeFocused();
    await expect(page.getByText(/^Paused · /)).toBeVisible();
    relay.hurry();
    await page.keyboard.press('Space');
    await page.waitForFunction(() => !window.w.busy);
    await expect(page.locator('soft-drop:focus-within')).toHaveCount(1);
    page.on('filechooser', () => undefined);
    await page.keyboard.press('Space');
    expect((await original((await submit(page))[0])).equals(photo)).toBe(true);
  });
}

for (const attributes of ['layout="image"', 'layout="image" form-fields="a"', 'max-files="1"']) {
  test(`removing a replacement leaves the field empty: ${attributes}`, async ({ page, serve, embed, save }) => {
    await embed((await serve()).url, { body: noteForm(field(`${attributes} value="/old.jpg"`)) });
    await pick(page, save('me.jpg', await twoColourJpeg(page, 90, 60)));
    await page.waitForFunction(() => window.w.files[0]?.state === 'stored' && !window.w.busy);
    await page.getByRole('button', { name: /^Remove/ }).click();
    expect(await submit(page)).toEqual(['']);
  });
}

test('a saved file or folder is not listed twice, but a changed one is taken', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: field('layout="compact"') });
  save('plans/1.txt', '1');
  const chosen = [save('a: b.txt', 'one'), dirname(save('plans/2.txt', '2')), dirname(save('lone/only.pdf', 'x'))];
  await drop(page, chosen);
  const links = await linksOf(page, 3);
  await expect(names(page)).toHaveText(['a: b.txt', 'plans', 'only.pdf']);
  await page.evaluate((links) => (window.w.reset(), (window.w.value = links)), links);
  await expect(names(page)).toHaveText([/b\.txt/, 'plans', 'only.pdf']);
  const icons = await part(page, 'thumbnail')
    .locator('span')
    .evaluateAll((all) => all.map((icon) => getComputedStyle(icon, '::after').content));
  expect(icons).toEqual(['"txt"', 'none', '"pdf"']);

  await drop(page, chosen);
  await expect(part(page, 'refusals')).toHaveText(/(is already in the list\.[^]*){3}/);
  await pick(page, save('a: b.txt', 'two'));
  expect(await textsAt((await linksOf(page, 4)).slice(3))).toEqual(['two']);
});

test('a widget that a script puts into a frame has its styles, also in the crop dialog', async ({
  page,
  serve,
  embed,
  save,
}) => {
  await embed((await serve()).url, { body: `${field('layout="image" crop')}<iframe height="500"></iframe>` });
  await page.evaluate(() => frames[0].document.body.append(window.w));
  const widget = page.frameLocator('iframe').locator('soft-drop');
  await expect(part(widget, 'zone')).toHaveCSS('border-top-style', 'dashed');
  await pick(widget, save('me.jpg', await twoColourJpeg(page, 90, 60)));
  await expect(part(widget, 'crop-frame')).toHaveCSS('position', 'absolute');
  await part(widget, 'use-photo').click();
  await expect(part(widget, 'stored')).toBeVisible();
});

test('a sandboxed page says that it may not read a dropped folder', async ({ page, serve, embed, save }) => {
  const headers = { 'content-security-policy': 'sandbox allow-scripts' };
  await embed((await serve({ ALLOWED_ORIGINS: '*' })).url, { headers });
  await drop(page, dirname(save('plans/1.txt', '1')));
  await expect(part(page, 'refusals')).toContainText('does not let this page read the folder plans');
});

test('without a token the visitor is asked to sign in, and the console says more', async ({
  page,
  serve,
  embed,
  save,
}) => {
  await embed((await serve({ JWT_SECRET: 'a secret of thirty-two characters' })).url, {
    body: field('layout="compact"'),
  });
  const warning = page.waitForEvent('console', (message) => message.text().includes('Authorization: Bearer'));
  await pick(page, save('a.txt', 'a'));
  await expect(part(page, 'attachments').getByRole('alert')).toHaveText(/^You are not signed in/);
  await warning;
});

for (const lang of ['en', 'de', 'ar']) {
  test(`at 320 px nothing is cut off, and a size reads in order: ${lang}`, async ({ page, serve, embed, save }) => {
    await page.setViewportSize({ width: 320, height: 640 });
    const { url } = await serve();
    const [saved, ended] = await Promise.all(
      [558_285, 1].map((size) => new Api(url).send(randomData(size), { name: 'report.pdf' })),
    );
    await fetch(ended.deleteUrl, { method: 'DELETE' });
    const limits = 'accept=".pdf,.docx,image/*" max-files="5" max-file-size="10MB"';
    await embed(url, { lang, body: noteForm(field(`layout="compact" ${limits} value="${saved.url} ${ended.url}"`)) });
    const size = part(page, 'file-details').first();
    await expect(size).toContainText('KiB');
    const cutOff = () =>
      page.locator('[part~=prompt], [part~=hint], [part~=file-details]').evaluateAll((all) => {
        const isInside = (text) => text.offsetHeight <= text.closest('li, .zone').clientHeight;
        return all
          .filter((text) => text.scrollWidth > text.clientWidth || !isInside(text))
          .map((text) => text.textContent);
      });
    await holdUploads(page);
    await pick(page, save('new.pdf', 'a'));
    await part(page, 'pause-file').last().click();
    expect(await cutOff()).toEqual([]);
    await button(page, 'Save').click();
    await expect(part(page, 'prompt')).toBeVisible();
    expect(await cutOff()).toEqual([]);

    const [number, unit] = await size.evaluate(({ firstChild: text }) =>
      [/\p{N}/u, /K/].map((pattern) => {
        const range = new Range();
        range.setStart(text, text.data.search(pattern));
        range.setEnd(text, text.data.search(pattern) + 1);
        return range.getBoundingClientRect().x;
      }),
    );
    expect(number).toBeLessThan(unit);
  });
}

test('two files of one name get a row and a link each', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: noteForm(field('layout="compact"')) });
  await pick(page, [save('may/image.txt', 'may'), save('june/image.txt', 'june')]);
  await expect(names(page)).toHaveText(['image.txt', 'image.txt']);
  expect((await textsAt(await submit(page))).sort()).toEqual(['june', 'may']);
});

test('a dropped attachment keeps the handle that opens it after a restart', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: field('layout="compact"') });
  await holdUploads(page);
  await drop(page, [save('a.txt', 'a'), save('b.txt', 'b')]);
  const handleCounts = async () => JSON.parse(await page.evaluate(storedRecords)).map(({ handles }) => handles.length);
  await expect.poll(handleCounts).toEqual([1, 1]);
});

test('removing a file that waits leaves the earlier link on show', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: field('gather max-files="1"') });
  await pick(page, save('a.txt', 'a'));
  await button(page, 'Upload').click();
  await expect(part(page, 'link')).toHaveCount(1);
  await pick(page, save('b.txt', 'b'));
  await page.waitForFunction(() => window.w.files[1]?.state === 'stored');
  await button(page, 'Remove b.txt').click();
  await expect(names(page)).toHaveText(['a.txt']);
  await expect(part(page, 'link')).toHaveCount(1);
});

test("a replacement that is over the server's limit leaves the chosen file", async ({ page, serve, embed, save }) => {
  await embed((await serve({ MAX_FILE_SIZE: '1000' })).url, { body: noteForm(field('max-files="1"')) });
  await holdLongTimers(page);
  await pick(page, save('a.txt', 'a'));
  await pick(page, save('big.txt', 'b'.repeat(5000)));
  await expect(part(page, 'refusals')).toContainText('big.txt');
  expect(String(await original((await submit(page))[0]))).toBe('a');
});
