// A form that a script reads or sends: by itself, with htmx, and with jQuery.
import { dirname } from 'node:path';
import { SignJWT } from 'jose';
import { bytesAt } from '../test/support/api.js';
import { unzipAt } from '../test/support/zip.js';
import { library, postsTo } from './support/form-site.js';
import { linksOf, names, noteForm, submit, textsAt, valueOf } from './support/layouts.js';
import { holdUploads } from './support/sending.js';
import { button, expect, part, pick, record, test } from './support/widget.js';

const compact = (attributes = '') => `<soft-drop id="w" name="files" layout="compact" ${attributes}></soft-drop>`;
const read = (page) => page.evaluate(() => new FormData(document.forms[0]).getAll('files'));
const statusOf = async (link) => (await fetch(link)).status;
const stored = (page) => page.waitForFunction(() => window.w.files[0]?.state === 'stored' && !window.w.busy);

function warningsOn(page) {
  const warnings = [];
  page.on('console', (message) => message.type() === 'warning' && warnings.push(message.text()));
  return warnings;
}

for (const [name, path] of [
  ['htmx 2', 'htmx-2/dist/htmx.js'],
  ['htmx 4', 'htmx.org/dist/htmx.js'],
]) {
  test(`${name} posts the files from a button, a form, and after makeLinks`, async ({ page, serve, embed, save }) => {
    const { posts, handler } = postsTo();
    const body = `<form hx-post="/save" hx-swap="none">${compact('required')}
      <button type="button" hx-post="/save" hx-swap="none">Button</button>
      <button type="button" hx-post="/save" hx-swap="none" hx-trigger="ready"
        onclick="w.makeLinks().then(() => htmx.trigger(this, 'ready'))">Patient</button>
      <button>Form</button></form>`;
    await embed((await serve()).url, { head: library(path), body, handler });
    await pick(page, save('0.txt', '0'));
    await linksOf(page, 1);
    await button(page, 'Button').click();
    await expect.poll(() => posts.length).toBe(1);
    for (const [index, label] of ['Patient', 'Form'].entries()) {
      const release = await holdUploads(page);
      await pick(page, save(`${index + 1}.txt`, `${index + 1}`));
      await button(page, label).click();
      await expect(part(page, 'prompt')).toHaveText('The form will be sent when the upload ends.');
      await release();
      await expect.poll(() => posts.length).toBe(index + 2);
    }
    const texts = await Promise.all(posts.map((post) => textsAt(post.getAll('files'))));
    expect(texts).toEqual([['0'], ['0', '1'], ['0', '1', '2']]);
  });
}

for (const path of ['jquery', 'jquery-4']) {
  test(`serialize() of ${path} gives what FormData gives`, async ({ page, serve, embed, save }) => {
    const others = '<soft-drop name="empty"></soft-drop><soft-drop name="off" value="/x" disabled></soft-drop>';
    await embed((await serve()).url, { body: noteForm(`<input name="a" value="1">${compact()}${others}`) });
    await pick(page, [save('a.txt', 'a'), save('b.txt', 'b')]);
    const links = await linksOf(page, 2);
    await page.addScriptTag({ path: `node_modules/${path}/dist/jquery.js` });
    await page.locator('h1').click();
    const expected = [['a', '1'], ...links.map((link) => ['files', link]), ['empty', '']];
    const seen = await page.evaluate(() => ({
      jQuery: [...new URLSearchParams(window.$('form').serialize())],
      formData: [...new FormData(document.forms[0])],
      keepsItsName: document.forms[0].elements.files === window.w,
    }));
    expect(seen).toEqual({ jQuery: expected, formData: expected, keepsItsName: true });
  });
}

test('a link is made once, before the upload counts as finished', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: noteForm(compact('keep-days="2"')) });
  const [completed, warnings] = [await record(page, 'complete'), warningsOn(page)];
  await page.evaluate(() => {
    window.reads = [];
    for (const name of ['complete', 'finish']) {
      addEventListener(`softdrop:${name}`, () => window.reads.push(new FormData(document.forms[0]).getAll('files')));
    }
  });
  await pick(page, save('a.txt', 'a'));
  const links = await linksOf(page, 1);
  expect(await page.evaluate(() => window.reads)).toEqual([links, links]);
  expect(await submit(page)).toEqual(links);
  expect([(await completed()).length, warnings]).toEqual([1, []]);
});

test('a link that the form could change, or that would be mailed, waits', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: '<div id="place"></div>' });
  const [completed, warnings] = [await record(page, 'complete'), warningsOn(page)];
  const cases = [
    [`<input name="title">${compact('form-fields="title"')}`],
    [`<input name="_soft_password">${compact()}`],
    [compact('mail-to="bob@example.org"')],
    [compact(), () => void (window.w.options = { notifySender: true })],
    [compact(), () => void (window.w.fields = { _soft_mailto: 'bob@example.org' })],
    [compact(), () => void (window.w.options = () => ({}))],
    [compact('gather')],
    ['<soft-drop id="w" name="files"></soft-drop>'],
  ];
  for (const [index, [inside, setUp]] of cases.entries()) {
    await page.locator('#place').evaluate((place, html) => (place.innerHTML = html), noteForm(inside));
    if (setUp) await page.evaluate(setUp);
    await pick(page, save(`${index}.txt`, `${index}`));
    await stored(page);
    expect(await read(page), inside).toEqual(['']);
    await expect.poll(() => warnings.filter((text) => text.includes('makeLinks()')).length).toBe(index + 1);
  }
  expect(await completed()).toEqual([]);
});

test('makeLinks gives the link that waited, with the fields of that moment', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, {
    body: noteForm('<input name="title"><soft-drop id="w" name="files"></soft-drop>'),
  });
  expect(await page.evaluate(() => window.w.makeLinks())).toEqual([]);
  await page.locator('[name=title]').fill('Spring');
  const release = await holdUploads(page);
  await pick(page, save('a.txt', 'a'));
  const submitted = submit(page);
  await expect(part(page, 'note')).toBeVisible();
  await page.evaluate(() => void (window.made = window.w.makeLinks()));
  await release();
  const links = await page.evaluate(() => window.made);
  expect([await submitted, await read(page)]).toEqual([links, links]);
  expect((await unzipAt(links[0])).fields).toEqual([['title', 'Spring']]);

  await page.evaluate(() => (window.w.options = () => Promise.reject(new Error('No case number.'))));
  await expect(page.evaluate(() => window.w.makeLinks())).rejects.toThrow('No case number.');
});

test('outside a form, makeLinks waits for the uploads', async ({ page, serve, embed }) => {
  await embed((await serve()).url, { body: compact('manual') });
  const links = await page.evaluate(() => {
    void window.w.addFiles(new File(['a'], 'a.txt'));
    return window.w.makeLinks();
  });
  expect(await textsAt(links)).toEqual(['a']);
});

test('nothing is kept for ever for a form that is never sent', async ({ page, serve, embed, save }) => {
  const secret = 'a secret of thirty-two characters';
  const token = await new SignJWT({ sub: 'ann', permanentLinks: true })
    .setProtectedHeader({ alg: 'HS256' })
    .setExpirationTime('1h')
    .sign(Buffer.from(secret));
  await embed((await serve({ JWT_SECRET: secret })).url, { body: noteForm(compact(`token="${token}"`)) });
  const completed = await record(page, 'complete');
  await pick(page, save('a.txt', 'a'));
  await stored(page);
  expect(await completed()).toEqual([]);
  await submit(page);
  expect(await completed()).toMatchObject([{ permanent: true }]);
});

test('nor is anything delivered', async ({ page, serve, embed, save }) => {
  const inbox = dirname(save('inbox/.keep', ''));
  await embed((await serve({ DELIVER_TO: inbox })).url, { body: noteForm(compact()) });
  const completed = await record(page, 'complete');
  await pick(page, save('a.txt', 'a'));
  await stored(page);
  expect(await completed()).toEqual([]);
  expect(await textsAt(await submit(page))).toEqual(['a']);
});

test('a password that is typed after the upload locks, and the open link ends', async ({
  page,
  serve,
  embed,
  save,
}) => {
  const field = '<input id="secret" oninput="w.options = { password: this.value }">';
  await embed((await serve()).url, { body: noteForm(field + compact()) });
  const completed = await record(page, 'complete');
  await pick(page, save('a.txt', 'a'));
  const [open] = await linksOf(page, 1);
  await page.locator('#secret').pressSequentially('sesame');
  expect(await read(page)).toEqual(['']);
  const [locked] = await submit(page);
  expect(await statusOf(locked)).toBe(401);
  expect(String(await bytesAt(locked, { headers: { authorization: `Basic ${btoa(':sesame')}` } }))).toBe('a');
  await expect.poll(() => statusOf(open)).toBe(410);
  expect(await completed()).toHaveLength(2);
});

test('a read never gives an outdated link, and a link that was read is never deleted', async ({
  page,
  serve,
  embed,
  save,
}) => {
  await embed((await serve()).url, { body: noteForm(compact()) });
  await page.evaluate(() => (window.w.options = {}));
  await pick(page, save('a.txt', 'a'));
  await linksOf(page, 1);
  const [taken] = await read(page);
  await page.evaluate(() => (window.w.options.password = 'sesame'));
  expect(await read(page)).toEqual(['']);
  expect([await statusOf((await submit(page))[0]), await statusOf(taken)]).toEqual([401, 200]);
});

test('a service that requires a password raises no error before the submit', async ({ page, serve, embed, save }) => {
  await embed((await serve({ REQUIRE_PASSWORD: 'true' })).url, { body: noteForm(compact()) });
  const errors = await record(page, 'error');
  await pick(page, save('a.txt', 'a'));
  await stored(page);
  await page.evaluate(() => (window.w.options = { password: 'sesame' }));
  expect([await statusOf((await submit(page))[0]), await errors()]).toEqual([401, []]);
});

test('a link that ends while the form is open is made again', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: noteForm(compact('keep-days="1"')) });
  await pick(page, save('a.txt', 'a'));
  const early = await linksOf(page, 1);
  await page.clock.setFixedTime(Date.now() + 86_400_000);
  const links = await submit(page);
  expect(links).not.toEqual(early);
  expect(await textsAt(links)).toEqual(['a']);
});

test('cancel() discards what has not been submitted, and the saved file is back', async ({
  page,
  serve,
  embed,
  save,
}) => {
  await embed((await serve()).url, { body: noteForm(compact('max-files="1" value="/old.txt"')) });
  await pick(page, save('a.txt', 'a'));
  await expect.poll(() => valueOf(page)).toMatch(/^http\S+$/);
  await page.evaluate(() => window.w.cancel());
  await expect(names(page)).toHaveText(['old.txt']);
  expect(await submit(page)).toEqual(['/old.txt']);
});
