// The compact layout, and the widget's value as an application reads and sets it.
import { renameSync } from 'node:fs';
import { dirname } from 'node:path';
import { Api, plus } from '../test/support/api.js';
import { MiB, randomData } from '../test/support/data.js';
import { unzipAt } from '../test/support/zip.js';
import { violationsOn } from './support/accessibility.js';
import { linksOf, names, noteForm, recordChanges, rows, submit, textsAt, valueOf } from './support/layouts.js';
import { holdUploads } from './support/sending.js';
import { button, drop, expect, link, md5s, part, pick, record, test } from './support/widget.js';

const compact = (attributes = '') => `<soft-drop id="w" layout="compact" ${attributes}></soft-drop>`;
const changesTo = (...values) => values.flatMap((value) => ['input', 'change'].map((type) => [type, value]));

/** The URL of a file that was sent earlier, whose text is its name. */
const sent = async (url, name, options) => (await new Api(url).send(Buffer.from(name), { name, options })).files[0].url;

test('each file or folder gets a row and a link that leads to no other', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: compact() });
  const changes = await recordChanges(page);
  const a = save('a.txt', 'a');
  await pick(page, [a, save('secret.txt', 'secret')]);
  const links = await linksOf(page, 2);
  expect(await textsAt(links)).toEqual(['a', 'secret']);
  expect((await unzipAt(links[0].split('?')[0])).files).toEqual(md5s({ 'a.txt': 'a' }));
  await expect(page.getByRole('link', { name: 'a.txt' })).toHaveAttribute('href', links[0]);

  await pick(page, a);
  await expect(part(page, 'refusals')).toHaveText('a.txt is already in the list.');
  await button(page, 'Remove secret.txt').click();
  await expect(button(page, 'Choose files')).toBeFocused();
  expect((await changes()).slice(2)).toEqual(changesTo(links.join(' '), links[0]));
  // The application may have stored it already.
  expect(await textsAt(links)).toEqual(['a', 'secret']);

  save('plans/1.txt', '1');
  await drop(page, dirname(save('plans/2.txt', '2')));
  await expect(rows(page)).toHaveText([/a\.txt/, /plans2 files/]);
  expect((await unzipAt((await linksOf(page, 2))[1])).files).toEqual(md5s({ 'plans/1.txt': '1', 'plans/2.txt': '2' }));
});

test('it takes a hundred files, and names those beyond', async ({ page, serve, embed }) => {
  await embed((await serve()).url, { body: compact() });
  const texts = Array.from({ length: 101 }, (_, number) => String(number));
  await page.evaluate((texts) => window.w.addFiles(texts.map((text) => new File([text], `${text}.txt`))), texts);
  expect(await textsAt(await linksOf(page, 100))).toEqual(texts.slice(0, 100));
  await expect(part(page, 'refusals')).toHaveText('100.txt was left out: the limit is 100 files.');
});

test('with one file, the last stays in the value until the next has arrived', async ({ page, serve, embed, save }) => {
  const { url } = await serve();
  const old = await sent(url, 'old.txt');
  await embed(url, { body: compact(`max-files="1" value="${old}"`) });
  const changes = await recordChanges(page);
  const release = await holdUploads(page);
  await pick(page, save('a.txt', 'a'));
  await pick(page, save('b.txt', 'b'));
  await expect(names(page)).toHaveText(['b.txt']);
  await button(page, 'Remove b.txt').click();
  await expect(names(page)).toHaveText(['old.txt']);
  expect(await changes()).toEqual([]);

  await release();
  const values = [];
  for (const text of ['c', 'd']) {
    await pick(page, save(`${text}.txt`, text));
    values.push(...(await linksOf(page, 1)));
    await expect(names(page)).toHaveText([`${text}.txt`]);
  }
  expect(await textsAt(values)).toEqual(['c', 'd']);
  expect(await changes()).toEqual(changesTo(...values));
});

test('a form keeps, removes and adds to what was sent before', async ({ page, serve, embed, save }) => {
  const { url } = await serve();
  const [one, two] = [await sent(url, 'one.txt'), await sent(url, 'two.txt')];
  const widget = compact(`name="files" required max-files="3" value="${one} ${two}"`);
  await embed(url, { body: noteForm(`<input name="email" value="ann@example.org">${widget}`) });
  await expect(rows(page)).toHaveText(['one.txt7 bytes', 'two.txt7 bytes']);
  expect(await submit(page)).toEqual([one, two]);

  await button(page, 'Remove one.txt').click();
  const release = await holdUploads(page);
  await pick(page, [save('a.txt', 'a'), save('b.txt', 'b'), save('c.txt', 'c')]);
  await expect(part(page, 'refusals')).toHaveText('c.txt was left out: the limit is 3 files.');
  const submitted = submit(page);
  await expect(part(page, 'prompt')).toHaveText('The form will be sent when the upload ends.');
  await release();
  const links = await submitted;
  expect(await textsAt(links)).toEqual(['two.txt', 'a', 'b']);
  expect((await unzipAt(links[1].split('?')[0])).fields).toEqual([]);

  const changes = await recordChanges(page);
  await page.locator('[name=email]').fill('bob@example.org');
  expect(await submit(page)).toEqual(links);
  expect(await changes()).toEqual([]);

  for (const name of ['two.txt', 'a.txt', 'b.txt']) await button(page, `Remove ${name}`).click();
  expect(await page.evaluate(() => window.w.validity.valueMissing)).toBe(true);
  await page.evaluate(() => (window.w.required = false));
  expect(await submit(page)).toEqual(['']);
  await button(page, 'Undo').click();
  await expect(names(page)).toHaveText(['one.txt', 'two.txt']);
  expect(await submit(page)).toEqual([one, two]);
});

test('a failed file holds the form back, and the others stay', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: noteForm(compact('name="files" manual')) });
  const lost = save('lost.txt', 'lost');
  await pick(page, [lost, save('b.txt', 'b')]);
  await expect(rows(page)).toHaveCount(2);
  renameSync(lost, `${lost}.away`);
  await button(page, 'Save').click();
  await expect(part(page, 'attachments')).toContainText('lost.txt was changed or deleted');
  // The submit waits until b.txt has arrived too. Without the failed file it would go on, and send the form.
  await expect(part(page, 'not-sent')).toBeVisible();
  await button(page, 'Remove lost.txt').click();
  expect(await textsAt(await submit(page))).toEqual(['b']);
  expect(await page.evaluate(() => window.sent.length)).toBe(1);
});

test('a file that the server refuses holds the form back until it is retried', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: noteForm(compact('name="files"')) });
  const headers = { 'access-control-allow-origin': '*' };
  await page.route('**/api/v1/files*', (route) =>
    route.fulfill({ status: 507, headers, json: { code: 'no_space', detail: 'The disk is full.' } }),
  );
  await pick(page, save('a.txt', 'a'));
  await expect(part(page, 'attachments')).toContainText('a.txt: The disk is full.');
  await pick(page, save('c.txt', 'c'));
  await expect(part(page, 'failed')).toHaveCount(2);
  await expect(part(page, 'attachments').getByRole('alert')).toHaveText('The disk is full.');
  await button(page, 'Remove c.txt').click();
  await page.unrouteAll();
  await pick(page, save('b.txt', 'b'));
  await expect(part(page, 'stored')).toHaveCount(1);
  expect(await page.evaluate(() => window.w.validationMessage)).toBe('a.txt: The disk is full.');
  await button(page, 'Retry a.txt').click();
  expect(await textsAt(await submit(page))).toEqual(['a', 'b']);
});

test('an encrypted file keeps its key in the value, and the key is never sent', async ({
  page,
  serve,
  embed,
  save,
}) => {
  await embed((await serve()).url, { body: compact('encrypt') });
  await pick(page, [save('a.txt', 'a'), save('b.txt', 'b')]);
  const links = await linksOf(page, 2);
  expect(new Set(links.map((link) => /#(AGE-SECRET-KEY-1\w+)$/.exec(link)[1])).size).toBe(2);
  await button(page, 'Remove a.txt').click();
  expect(await valueOf(page)).toBe(links[1]);
  const listing = page.waitForResponse(/list=y/);
  await page.evaluate((link) => (window.w.value = link), links[0]);
  const response = await listing;
  expect([response.status(), response.url()]).toEqual([200, plus(links[0].split('#')[0], 'list=y')]);
  await expect(rows(page)).toHaveText(['Sent earlier']);
});

test("every file's link gets the form's password", async ({ page, serve, embed, save }) => {
  const body = noteForm(`<input name="_soft_password">${compact('name="files"')}`);
  await embed((await serve()).url, { body });
  await pick(page, [save('a.txt', 'a'), save('b.txt', 'b')]);
  await page.locator('[name=_soft_password]').fill('open sesame');
  const answers = await Promise.all((await submit(page)).map((link) => fetch(link)));
  expect(answers.map(({ status }) => status)).toEqual([401, 401]);
});

test("a file that comes back from being replaced gets the form's password", async ({ page, serve, embed, save }) => {
  const body = noteForm(`<input name="_soft_password">${compact('name="files" max-files="1"')}`);
  await embed((await serve()).url, { body });
  await pick(page, save('a.txt', 'a'));
  expect(await textsAt(await submit(page))).toEqual(['a']);
  await holdUploads(page);
  await pick(page, save('b.txt', 'b'));
  await button(page, 'Remove b.txt').click();
  await expect(names(page)).toHaveText(['a.txt']);
  await page.locator('[name=_soft_password]').fill('open sesame');
  const answers = await Promise.all((await submit(page)).map((link) => fetch(link)));
  expect(answers.map(({ status }) => status)).toEqual([401]);
});

test('`gather` puts the rows behind one link', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: compact('gather') });
  await pick(page, [save('a.txt', 'a'), save('b.txt', 'b')]);
  await pick(page, save('c.txt', 'c'));
  await button(page, 'Remove b.txt').click();
  await button(page, 'Upload').click();
  expect((await unzipAt((await linksOf(page, 1))[0])).files).toEqual(md5s({ 'a.txt': 'a', 'c.txt': 'c' }));
  await expect(button(page, 'Remove a.txt')).toBeHidden();
});

test('links that cannot be listed stay in the value, and none runs a script', async ({ page, serve, embed }) => {
  const { url } = await serve();
  const ended = await new Api(url).send(Buffer.from('x'));
  await fetch(ended.deleteUrl, { method: 'DELETE' });
  const links = [ended.url, await sent(url, 'a.txt', { password: 'pw' }), '/old/M%C3%A4rz.pdf', 'javascript:alert(1)'];
  await embed(url, { body: `${compact()}<script>w.value = ${JSON.stringify(links)}</script>` });
  await expect(rows(page)).toHaveText(['Sent earlierNo longer available', 'Sent earlier', 'März.pdf', 'Sent earlier']);
  await expect(page.getByRole('link')).toHaveText(['Sent earlier', 'März.pdf']);
  expect(await valueOf(page)).toBe(links.join(' '));
});

test('without a layout the value is the newest link, after those that were set', async ({
  page,
  serve,
  embed,
  save,
}) => {
  const { url } = await serve();
  await embed(url, { body: '<soft-drop id="w"></soft-drop>' });
  const [changes, cancels] = [await recordChanges(page), await record(page, 'cancel')];
  const values = async () => (await changes()).filter(([type]) => type === 'change').map(([, value]) => value);
  await pick(page, [save('a.txt', 'a'), save('b.txt', 'b')]);
  const first = await link(page);
  const release = await holdUploads(page);
  await pick(page, save('c.txt', 'c'));
  await expect.poll(values).toEqual([first, '']);

  // What a binding does.
  await page.evaluate(() => (window.w.value = null));
  expect(await cancels()).toEqual([]);
  await page.evaluate((link) => (window.w.value = link), first);
  expect(await cancels()).toHaveLength(1);
  await expect(rows(page)).toHaveText(['a.txt, b.txt2 files · 2 bytes']);
  await release();
  await pick(page, save('d.txt', 'd'));
  const second = await link(page);
  expect(await values()).toEqual([first, '', `${first} ${second}`]);
});

test('a form that submits itself at each change is sent once', async ({ page, serve, embed, save }) => {
  const body = noteForm('<soft-drop name="files" onchange="this.form.requestSubmit()"></soft-drop>');
  await embed((await serve()).url, { body });
  await pick(page, save('a.txt', 'a'));
  const links = await submit(page);
  expect(await submit(page)).toEqual(links);
  expect(await page.evaluate(() => window.sent)).toEqual([links, links]);
});

for (const [look, lang, colorScheme, width] of [
  ['in English and light', 'en', 'light', 900],
  ['in Arabic and dark, on a phone', 'ar', 'dark', 320],
]) {
  test(`in a dialog it keeps its size and passes axe, ${look}`, async ({ page, serve, slowly, embed, save }) => {
    await page.setViewportSize({ width, height: 700 });
    await page.emulateMedia({ colorScheme });
    const relay = await slowly(await serve());
    const head = '<meta name="color-scheme" content="light dark">';
    const body = `<dialog id="d">${compact('accept=".bin" max-file-size="1GB"')}</dialog><script>d.showModal()</script>`;
    await embed(relay.url, { lang, head, body });
    const size = () => page.locator('#d').evaluate((dialog) => [dialog.scrollWidth, dialog.offsetHeight]);
    const check = async (state) => {
      await expect(part(page, state).first()).toBeVisible();
      expect(await violationsOn(page, { within: 'soft-drop' }), state).toEqual([]);
      return size();
    };
    const empty = await check('zone');
    await pick(page, save(`${'a long name '.repeat(15)}.bin`, randomData(4 * MiB)));
    const withRow = await check('sending');
    relay.hurry();
    await linksOf(page, 1);
    expect(await check('stored')).toEqual(withRow);
    await pick(page, save(`${'x'.repeat(100)}.exe`, 'x'));
    expect([withRow[0], (await check('dismiss'))[0]]).toEqual([empty[0], empty[0]]);
    expect(await page.locator('#d').evaluate((dialog) => dialog.scrollWidth - dialog.clientWidth)).toBe(0);
  });
}

test('writing the same value again keeps an upload, however it is spaced', async ({ page, serve, embed, save }) => {
  const { url } = await serve();
  const given = ` ${await sent(url, 'one.txt')}\n${await sent(url, 'two.txt')} `;
  await embed(url, { body: compact(`value="${given}"`) });
  const release = await holdUploads(page);
  await pick(page, save('a.txt', 'a'));
  await expect(rows(page)).toHaveCount(3);
  // Vue does this at each render, as long as its text differs from the element's.
  await page.evaluate((given) => (window.w.value = given), given);
  await release();
  const links = await linksOf(page, 3);
  expect(await textsAt(links)).toEqual(['one.txt', 'two.txt', 'a']);
  // Libraries that patch a page write attributes that have not changed.
  await page.evaluate((given) => window.w.setAttribute('value', given), given);
  expect(await valueOf(page)).toBe(links.join(' '));
});

test('an address that only looks like a link does not break the field', async ({ page, serve, embed, save }) => {
  const answers = [{ files: ['dist'] }, { files: [null] }, { files: [{ path: 'a.png', type: 'image/png', url: '' }] }];
  const links = answers.map((_, number) => `/d/${String(number).repeat(24)}`);
  await page.route(/\/d\/.*list=y/, (route) =>
    route.fulfill({ json: answers[/\/d\/(\d)/.exec(route.request().url())[1]] }),
  );
  const own = '/p/a-picture-from-the-old-shop-2019';
  await embed((await serve()).url, { body: compact(`value="${links.join(' ')} ${own}"`) });
  await pick(page, save('a.txt', 'a'));
  await linksOf(page, 5);
  await expect(names(page)).toHaveText([...links.map(() => 'Sent earlier'), own.slice(3), 'a.txt']);
});

test('a file without a preview shows its extension', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: compact() });
  await pick(page, [save('plan.pdf', 'a'), save('notes', 'b')]);
  await linksOf(page, 2);
  const labels = () =>
    part(page, 'thumbnail').evaluateAll((all) =>
      all.map((thumbnail) => getComputedStyle(thumbnail.querySelector('.placeholder'), '::after').content),
    );
  await expect.poll(labels).toEqual(['"pdf"', 'none']);
});
