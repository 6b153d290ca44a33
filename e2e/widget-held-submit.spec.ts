// What the visitor or the page does while a submit, or makeLinks, waits for the uploads.
import { postsTo } from './support/form-site.js';
import { linksOf, names, noteForm, submit, textsAt, valueOf } from './support/layouts.js';
import { startMailbox } from './support/mailbox.js';
import { holdOrders, holdUploads, withPassword } from './support/sending.js';
import { button, expect, part, pick, record, test } from './support/widget.js';

const PASSWORD = '<input type="password" name="_soft_password">';
const LIST = '<soft-drop id="w" name="files"></soft-drop>';
const COMPACT = '<soft-drop id="w" name="files" layout="compact"></soft-drop>';
const form = (inside, action = '/save') =>
  `<form method="post" action="${action}">${inside}<button>Save</button></form>`;

const typePassword = (page) => page.locator('[type=password]').fill('sesame');
const statusesOf = (links, init) => Promise.all(links.map(async (link) => (await fetch(link, init)).status));
const stored = (page) => page.waitForFunction(() => window.w.files[0]?.state === 'stored');
const sent = (page) => page.waitForFunction(() => window.sent).then((handle) => handle.jsonValue());

/** One file is stored, and one in the last field is held back until the function that this gives is called. */
async function saveWhileSecondWaits(page, save) {
  await pick(page.locator('#w'), save('a.txt', 'a'));
  await stored(page);
  const release = await holdUploads(page);
  await pick(page.locator('soft-drop').last(), save('b.txt', 'b'));
  await release.held();
  await button(page, 'Save').click();
  return release;
}

async function expectLocked(links, count) {
  expect(await statusesOf(links)).toEqual(Array(count).fill(401));
  expect(await statusesOf(links, withPassword('sesame'))).toEqual(Array(count).fill(200));
}

for (const [name, inside] of Object.entries({
  'one field': PASSWORD + COMPACT,
  'two fields': `${PASSWORD}${LIST}<soft-drop name="files"></soft-drop>`,
  'options from a function': `<input type="password" id="box">${COMPACT}
    <script>w.options = () => ({ password: box.value || undefined })</script>`,
})) {
  test(`a password that is typed after Save locks every link, with ${name}`, async ({ page, serve, embed, save }) => {
    await embed((await serve()).url, { body: noteForm(inside) });
    const completed = await record(page, 'complete');
    const release = await saveWhileSecondWaits(page, save);
    await expect.poll(completed).toHaveLength(1);
    await typePassword(page);
    await release();
    await expectLocked((await sent(page))[0], 2);
    const [{ url: open }] = await completed();
    await expect.poll(() => statusesOf([open])).toEqual([410]);
  });
}

for (const action of ['/save', '/perl/soft/ul.pl']) {
  test(`so does one for a second Save to ${action}, while the link is being made`, async ({
    page,
    serve,
    embed,
    save,
  }) => {
    const { posts, handler } = postsTo();
    await embed((await serve()).url, { handler, body: form(PASSWORD + LIST, action) });
    await pick(page, save('a.txt', 'a'));
    const release = await holdOrders(page);
    await button(page, 'Save').click();
    await release.held();
    await typePassword(page);
    await button(page, 'Save').click();
    await release();
    if (action === '/save') await expect.poll(() => posts).toHaveLength(1);
    await expectLocked(posts[0]?.getAll('files') ?? (await linksOf(page, 1)), 1);
  });
}

test('a second Save, and fields that a script keeps changing, make no second link', async ({
  page,
  serve,
  embed,
  save,
}) => {
  const script = `<script>let count = 0; w.fields = () => ({ count: ++count })</script>`;
  await embed((await serve()).url, { body: noteForm(LIST) + script });
  const completed = await record(page, 'complete');
  await pick(page, save('a.txt', 'a'));
  const release = await holdOrders(page);
  await button(page, 'Save').click();
  await release.held();
  await button(page, 'Save').click();
  await release();
  expect(await sent(page)).toEqual([(await completed()).map(({ url }) => url)]);
});

test('other text that is typed meanwhile sends no second mail', async ({ page, serve, atEnd, embed, save }) => {
  const { url, mailTo } = await startMailbox(serve, atEnd);
  const inside = '<input name="title"><soft-drop id="w" name="files" mail-to="ann@example.org"></soft-drop>';
  await embed(url, { body: noteForm(`${inside}<soft-drop name="more"></soft-drop>`) });
  const completed = await record(page, 'complete');
  const release = await saveWhileSecondWaits(page, save);
  await mailTo('ann@example.org');
  await page.locator('[name=title]').fill('Spring');
  await release();
  const [[link]] = await sent(page);
  expect((await completed()).map(({ url }) => url)).toEqual([link, expect.any(String)]);
  expect(await statusesOf([link])).toEqual([200]);
});

test('a late password also ends the links of an earlier Save', async ({ page, serve, embed, save }) => {
  const inside = `<input name="title">${PASSWORD}${LIST}<soft-drop name="more"></soft-drop>`;
  await embed((await serve()).url, { body: noteForm(inside) });
  const completed = await record(page, 'complete');
  const release = await saveWhileSecondWaits(page, save);
  await expect.poll(completed).toHaveLength(1);
  await page.locator('[name=title]').fill('Spring');
  await button(page, 'Save').click();
  await expect.poll(completed).toHaveLength(2);
  const open = (await completed()).map(({ url }) => url);
  await typePassword(page);
  await release();
  await expectLocked((await sent(page))[0], 1);
  await expect.poll(() => statusesOf(open)).toEqual([410, 410]);
});

test('a page that types each new link into its form is sent, with one link', async ({ page, serve, embed, save }) => {
  const script = `<script>w.addEventListener('softdrop:complete', ({ detail }) => {
    text.focus();
    document.execCommand('insertText', false, detail.url);
  })</script>`;
  await embed((await serve()).url, { body: noteForm(`<textarea id="text" name="text"></textarea>${LIST}`) + script });
  await pick(page, save('a.txt', 'a'));
  expect(await submit(page)).toEqual([await page.locator('#text').inputValue()]);
});

test('a link that is still right when its options have become a function is sent', async ({
  page,
  serve,
  embed,
  save,
}) => {
  await embed((await serve()).url, { body: noteForm(COMPACT) });
  await pick(page, save('a.txt', 'a'));
  const links = await linksOf(page, 1);
  await page.evaluate(() => (window.w.options = () => ({})));
  expect(await submit(page)).toEqual(links);
});

for (const [name, clear] of Object.entries({
  'a reset': () => window.w.form.reset(),
  'cancel()': () => window.w.cancel(),
  'another value': () => (window.w.value = '/other.txt'),
})) {
  test(`after ${name}, the form is not sent, and makeLinks rejects`, async ({ page, serve, embed, save }) => {
    await embed((await serve()).url, { body: noteForm(COMPACT) });
    await pick(page, save('a.txt', 'a'));
    await linksOf(page, 1);
    const release = await holdUploads(page);
    await pick(page, save('b.txt', 'b'));
    await release.held();
    await button(page, 'Save').click();
    await expect(part(page, 'prompt')).toContainText('The form will be sent');
    await page.evaluate(() => void (window.outcome = window.w.makeLinks().catch(({ message }) => message)));
    // The submit has checked the first file's link, and put it back.
    await expect.poll(() => valueOf(page)).not.toBe('');
    await page.evaluate(clear);
    expect(await page.evaluate(() => window.outcome)).toMatch(/cancelled/i);

    await release();
    await pick(page, save('c.txt', 'c'));
    await expect(names(page).last()).toHaveText('c.txt');
    expect(await textsAt((await submit(page)).slice(-1))).toEqual(['c']);
    expect(await page.evaluate(() => window.sent.length)).toBe(1);
  });
}

test('makeLinks waits for a file that is added meanwhile', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: noteForm(COMPACT) });
  const completed = await record(page, 'complete');
  const release = await holdUploads(page);
  await pick(page, save('a.txt', 'a'));
  await release.held();
  await page.evaluate(() => void window.w.makeLinks().then((links) => (window.sent = links)));
  await pick(page, save('b.txt', 'b'));
  await release.held(2);
  await release.first();
  await expect.poll(completed).toHaveLength(1);
  await release();
  expect(await textsAt(await sent(page))).toEqual(['a', 'b']);
});

for (const [name, action, begin] of [
  ['makeLinks', '/save', () => void window.w.makeLinks()],
  ['a submit', '/save', () => window.w.form.submit()],
  ['a SOFT form', '/perl/soft/ul.pl', () => window.w.form.requestSubmit()],
]) {
  test(`a widget that is taken out and put back while ${name} waits keeps the password`, async ({
    page,
    serve,
    embed,
    save,
  }) => {
    const { posts, handler } = postsTo();
    await embed((await serve()).url, { handler, body: form(PASSWORD + LIST, action) });
    await typePassword(page);
    const release = await holdUploads(page);
    await pick(page, save('a.txt', 'a'));
    await release.held();
    await page.evaluate(begin);
    await expect(part(page, 'note')).toContainText('The form will be sent');
    await page.locator('#w').evaluate((widget) => {
      const { form } = widget;
      widget.remove();
      form.append(widget);
    });
    await release();
    if (name === 'a submit') await expect.poll(() => posts).toHaveLength(1);
    await expectLocked(posts[0]?.getAll('files') ?? (await linksOf(page, 1)), 1);
  });
}
