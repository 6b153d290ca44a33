// A field's finished attachments after Back and after a reload.
import { md5, MiB, randomData } from '../test/support/data.js';
import { unzipAt } from '../test/support/zip.js';
import { library, postsTo } from './support/form-site.js';
import { twoColourJpeg } from './support/images.js';
import { linksOf, names, noteForm, submit, textsAt, valueOf } from './support/layouts.js';
import { expectCopies } from './support/restoring.js';
import { holdOrders, holdUploads, storedRecords } from './support/sending.js';
import { button, countRecords, expect, holdLongTimers, original, part, pick, record, test } from './support/widget.js';

const compact = (attributes = '') => `<soft-drop id="w" name="files" layout="compact" ${attributes}></soft-drop>`;
const form = (inside) =>
  `<form method="post" action="/save">${inside}<button>Save</button></form><a href="/help">Help</a>`;
const elsewhere = (page) => expect(page.locator('h1')).toHaveText('Elsewhere');

async function send(page, posts) {
  await button(page, 'Save').click();
  await elsewhere(page);
  return posts.at(-1).getAll('files');
}

async function expectEmpty(page) {
  await button(page, 'Choose files').waitFor();
  expect(await valueOf(page)).toBe('');
}

const ROUTERS = {
  Turbo: library('@hotwired/turbo/dist/turbo.es2017-umd.js'),
  htmx: `${library('htmx-2/dist/htmx.js')}<body hx-boost="true">`,
};

async function goToHelp(page) {
  await page.getByRole('link', { name: 'Help' }).click();
  await elsewhere(page);
}

for (const [name, head] of Object.entries({ 'the browser': '', ...ROUTERS })) {
  test(`Back and a reload bring back what was added and removed, with ${name}`, async ({
    page,
    serve,
    embed,
    save,
  }) => {
    const { posts, handler } = postsTo(head);
    await embed((await serve()).url, { head, handler, body: form(compact('value="/one.txt /two.txt"')) });
    await button(page, 'Remove one.txt').click();
    await pick(page, save('a.txt', 'a'));
    const links = await linksOf(page, 2);
    await page.reload();
    await expect(names(page)).toHaveText(['two.txt', 'a.txt']);

    await goToHelp(page);
    await page.goBack();
    await expect(names(page)).toHaveText(['two.txt', 'a.txt']);
    expect(await send(page, posts)).toEqual(links);
    await page.goBack();
    await expect(names(page)).toHaveText(['two.txt', 'a.txt']);
    expect(await send(page, posts)).toEqual(links);
    expect(await textsAt(links.slice(1))).toEqual(['a']);

    await page.evaluate(() => (window.Turbo ? window.Turbo.visit('/') : location.assign('/')));
    await expect(names(page)).toHaveText(['one.txt', 'two.txt']);
  });
}

for (const [name, head] of Object.entries(ROUTERS)) {
  test(`with ${name}, Back brings back files that arrived meanwhile, or had no link`, async ({
    page,
    serve,
    embed,
    save,
  }) => {
    const { posts, handler } = postsTo(head);
    const body = form(`${compact()}<soft-drop id="list" name="files"></soft-drop>`);
    await embed((await serve()).url, { head, handler, body });
    await pick(page.locator('#list'), save('b.txt', 'b'));
    await expect(part(page.locator('#list'), 'status')).toHaveText('Ready to submit');
    const release = await holdUploads(page);
    await pick(page, save('a.txt', 'a'));
    await expect(names(page)).toHaveText(['a.txt']);
    const left = await page.evaluateHandle(() => window.w);
    await goToHelp(page);
    await release();
    await page.waitForFunction((widget) => !widget.busy, left);
    await page.goBack();
    await expect(page.locator('[part~=file-name]')).toHaveText(['a.txt', 'b.txt']);
    expect((await Promise.all((await send(page, posts)).map(original))).map(String)).toEqual(['a', 'b']);
  });
}

test("after Turbo's Back one widget goes on with an upload, not two", async ({ page, serve, slowly, embed, save }) => {
  const { posts, handler } = postsTo(ROUTERS.Turbo);
  const relay = await slowly(await serve());
  await embed(relay.url, { head: ROUTERS.Turbo, handler, body: form(compact()) });
  const data = randomData(24 * MiB);
  await pick(page, save('film.bin', data));
  await relay.held();
  const left = await page.evaluateHandle(() => window.w);
  await goToHelp(page);
  await page.goBack();
  await expect(button(page, 'Pause film.bin')).toBeVisible();
  relay.hurry();
  expect(md5(await original((await send(page, posts))[0]))).toBe(md5(data));
  expect(await left.evaluate(({ progress }) => progress.sent)).toBeLessThan(12 * MiB);
  expect(await page.evaluate(() => dispatchEvent(new Event('beforeunload', { cancelable: true })))).toBe(true);
});

test('a file whose link is being made comes back after a reload', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: form(compact()) });
  const release = await holdOrders(page);
  await pick(page, save('a.txt', 'a'));
  await release.held();
  await page.reload();
  await release();
  expect(await textsAt(await linksOf(page, 1))).toEqual(['a']);
});

test("so does one whose link arrives before Turbo's Back", async ({ page, serve, embed, save }) => {
  const head = ROUTERS.Turbo;
  await embed((await serve()).url, { head, ...postsTo(head), body: form(compact()) });
  const release = await holdOrders(page);
  await pick(page, save('a.txt', 'a'));
  await release.held();
  const removed = await page.locator('#w').elementHandle();
  await goToHelp(page);
  await release();
  await expect.poll(() => removed.evaluate(({ value }) => value)).not.toBe('');
  await page.goBack();
  expect(await textsAt(await linksOf(page, 1))).toEqual(['a']);
});

test('everything comes back to a page that sets its value late', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: form(compact()) });
  const setValue = () => page.evaluate(() => (window.w.value = '/one.txt /two.txt'));
  await setValue();
  await button(page, 'Remove one.txt').click();
  await pick(page, save('a.txt', 'a'));
  await linksOf(page, 2);
  const release = await holdUploads(page);
  await pick(page, save('b.txt', 'b'));
  await expectCopies(page, ['b.txt']);
  await page.reload();
  await expect(part(page, 'unfinished')).toContainText('b.txt');
  await setValue();
  await release();
  await expect(names(page)).toHaveText(['two.txt', 'a.txt', 'b.txt']);
  expect(await textsAt((await linksOf(page, 3)).slice(1))).toEqual(['a', 'b']);
});

test('nothing comes back to a value that is set after a click', async ({ page, serve, embed, save }) => {
  const edit = `<button onclick="w.value = '/default.txt'">Edit</button>`;
  await embed((await serve()).url, { body: edit + form(compact()) });
  await button(page, 'Edit').click();
  await pick(page, save('for Anna.txt', 'a'));
  await linksOf(page, 2);
  const release = await holdUploads(page);
  await pick(page, save('also for Anna.txt', 'b'));
  await expectCopies(page, ['also for Anna.txt']);
  await page.reload();
  await expect(part(page, 'unfinished')).toBeVisible();
  await release();
  await button(page, 'Edit').click();
  await pick(page, save('for Bob.txt', 'c'));
  await expect(names(page)).toHaveText(['default.txt', 'for Bob.txt']);
});

test('a page that leaves at its first link leaves no unfinished upload', async ({ page, serve, embed, save }) => {
  const script = `<script>w.onchange = () => location.assign('/saved')</script>`;
  await embed((await serve()).url, { ...postsTo(), body: form(compact()) + script });
  await holdLongTimers(page);
  await pick(page, save('a.txt', 'a'));
  await elsewhere(page);
  expect(await countRecords(page)).toBe(0);
});

test('an open link from before a reload is not read once the page asks for a password', async ({
  page,
  serve,
  embed,
  save,
}) => {
  const script = '<script>if (window.name) w.options = { password: window.name }</script>';
  await embed((await serve()).url, { body: noteForm(compact()) + script });
  await pick(page, save('a.txt', 'a'));
  await linksOf(page, 1);
  await page.evaluate(() => (window.name = 'sesame'));
  await page.reload();
  await expect(names(page)).toHaveText(['a.txt']);
  expect(await page.evaluate(() => new FormData(window.w.form).getAll('files'))).toEqual(['']);
  expect((await fetch((await submit(page))[0])).status).toBe(401);
});

test('a row that has moved up leaves nothing for the row in its old place', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: form('<soft-drop name="files" layout="compact"></soft-drop>'.repeat(2)) });
  const widgets = page.locator('soft-drop');
  const values = () => widgets.evaluateAll((all) => all.map(({ value }) => value));
  await pick(widgets.last(), save('b.txt', 'b'));
  await expect.poll(values).toEqual(['', expect.stringContaining('/d/')]);
  const [, link] = await values();
  await widgets.first().evaluate((widget) => widget.remove());
  await page.reload();
  await expect.poll(values).toEqual([link, '']);
});

test('a link to "#" is not taken for Back, so the next dialog is empty', async ({ page, serve, embed, save }) => {
  const body = `<a href="#">New</a><div id="place"></div><template id="dialog">${noteForm(compact())}</template>`;
  await embed((await serve()).url, { body });
  async function openDialog() {
    await page.evaluate(() => window.place.replaceChildren());
    await page.getByRole('link', { name: 'New' }).click();
    await page.evaluate(() => (window.place.innerHTML = window.dialog.innerHTML));
  }
  await openDialog();
  await pick(page, save('for Anna.txt', 'a'));
  await linksOf(page, 1);
  await submit(page);
  await openDialog();
  await expectEmpty(page);
});

test('a link that the application has deleted is not sent again', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: `${noteForm(compact())}<a href="/help">Help</a>`, ...postsTo() });
  const completed = await record(page, 'complete');
  await pick(page, save('a.txt', 'a'));
  await submit(page);
  await fetch((await completed())[0].deleteUrl, { method: 'POST' });
  expect(await textsAt(await submit(page))).toEqual(['a']);

  const { deleteUrl } = (await completed())[1];
  await goToHelp(page);
  await fetch(deleteUrl, { method: 'POST' });
  await page.goBack();
  await expect(part(page, 'attachments')).toContainText('a.txt is no longer on the server.');
});

test('after Back, a corrected field goes into the link', async ({ page, serve, embed, save }) => {
  const { posts, handler } = postsTo();
  await embed((await serve()).url, { handler, body: form('<input name="title"><soft-drop name="files"></soft-drop>') });
  await page.locator('[name=title]').fill('Sprnig');
  await pick(page, save('a.txt', 'a'));
  const first = await send(page, posts);
  await page.goBack();
  await expect(names(page)).toHaveText(['a.txt']);
  expect(await send(page, posts)).toEqual(first);
  await page.goBack();
  await page.locator('[name=title]').fill('Spring');
  await expect(names(page)).toHaveText(['a.txt']);
  const [second] = await send(page, posts);
  expect((await unzipAt(second)).fields).toEqual([['title', 'Spring']]);
  expect((await unzipAt(first[0])).fields).toEqual([['title', 'Sprnig']]);
});

test('a password is not stored, and its files get no open link after Back', async ({ page, serve, embed, save }) => {
  const { posts, handler } = postsTo();
  await embed((await serve()).url, {
    handler,
    body: form(`<input type="password" name="_soft_password">${compact()}`),
  });
  await page.locator('[type=password]').fill('sesame');
  await pick(page, save('a.txt', 'a'));
  await send(page, posts);
  expect(await page.evaluate(() => JSON.stringify(sessionStorage))).toMatch(/^(?!.*sesame).*a\.txt/);
  await page.goBack();
  await expect.poll(() => page.evaluate(storedRecords)).toContain('a.txt');
  await page.reload();
  await expect(names(page)).toHaveText(['a.txt']);
  await button(page, 'Save').click();
  await expect(part(page, 'attachments')).toContainText('This upload had a password.');
  await page.locator('[type=password]').fill('sesame');
  expect((await fetch((await send(page, posts))[0])).status).toBe(401);
});

test('a picture is shown again, and a password that is typed then locks it', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: noteForm('<soft-drop id="w" name="files" layout="image"></soft-drop>') });
  await pick(page, save('me.jpg', await twoColourJpeg(page, 900, 600)));
  await linksOf(page, 1);
  await page.reload();
  await expect(part(page, 'picture').locator('img')).toHaveJSProperty('naturalWidth', 512);
  await page.evaluate(() => (window.w.options = { password: 'sesame' }));
  expect((await fetch((await submit(page))[0])).status).toBe(401);
});

test('nothing comes back after a reset, or to a page that reloads once its form is sent', async ({
  page,
  serve,
  embed,
  save,
}) => {
  await embed((await serve()).url, { body: noteForm(compact()) });
  for (const end of [() => button(page, 'Undo').click(), () => submit(page)]) {
    await pick(page, save('a.txt', 'a'));
    await linksOf(page, 1);
    await end();
    await page.reload();
    await expectEmpty(page);
  }
});

test('nothing comes back to another record', async ({ page, serve, embed, save }) => {
  const script = `<script>w.value = window.name</script>`;
  const open = `<button onclick="place.innerHTML = next.innerHTML">New</button><template id="next">${noteForm(compact())}</template>`;
  await embed((await serve()).url, { body: `<div id="place">${noteForm(compact())}</div>${script}${open}` });
  await pick(page, save('a.txt', 'a'));
  await linksOf(page, 1);
  await page.evaluate(() => (window.name = '/saved-meanwhile.txt'));
  await page.reload();
  await expect(names(page)).toHaveText(['saved-meanwhile.txt']);

  await page.evaluate(() => (window.name = ''));
  await page.reload();
  await pick(page, save('b.txt', 'b'));
  await linksOf(page, 1);
  await page.reload();
  await expect(names(page)).toHaveText(['b.txt']);
  await button(page, 'New').click();
  await expectEmpty(page);
});

test('nothing is kept where the page forbids it, or where the link holds a key', async ({
  page,
  serve,
  embed,
  save,
}) => {
  const body = noteForm(['no-restore', 'autocomplete="off"', 'encrypt', ''].map(compact).join(''));
  await embed((await serve()).url, { body });
  for (const [index, widget] of (await page.locator('soft-drop').all()).entries()) {
    await pick(widget, save(`file-${index}.txt`, 'a'));
    await expect.poll(() => widget.evaluate(({ value }) => value)).not.toBe('');
  }
  const kept = await page.evaluate(() => JSON.stringify(sessionStorage));
  expect(new Set(kept.match(/file-\d/g))).toEqual(new Set(['file-3']));
});

test('attachments that were dropped when encryption was switched on do not come back', async ({
  page,
  serve,
  embed,
  save,
}) => {
  await embed((await serve()).url, { body: form(compact()) });
  await pick(page, save('plain.txt', 'a'));
  await linksOf(page, 1);
  await page.locator('soft-drop').evaluate((widget) => (widget.encrypt = true));
  await expect.poll(() => page.evaluate(() => JSON.stringify(sessionStorage))).not.toContain('plain.txt');
  await page.reload();
  await expectEmpty(page);
});
