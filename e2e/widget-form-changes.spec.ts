// A form must leave with exactly the files, fields and options that its visitor and its page meant.
import { MiB, randomData } from '../test/support/data.js';
import { unzipAt } from '../test/support/zip.js';
import { button, expect, link, md5s, part, pick, record, test } from './support/widget.js';

/** Keeps the page, and notes what each submit would have sent. */
const form = (inside) =>
  `<form onsubmit="(window.sent ??= []).push(Object.fromEntries(new FormData(this))); return false">
    ${inside}<button>Send</button></form>`;
const softForm = (url, query, inside) =>
  `<form action="${url}/perl/soft/ul.pl${query}" method="post">${inside}<button>Send</button></form>`;

async function submitNumber(page, count) {
  await expect.poll(() => page.evaluate(() => window.sent?.length), { timeout: 30_000 }).toBe(count);
  return page.evaluate(() => window.sent.at(-1));
}

test('options and fields that change between two submits take effect', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: form('<soft-drop id="w" name="files"></soft-drop>') });
  const completed = await record(page, 'complete');
  const send = async (count) => {
    await button(page, 'Send').click();
    return (await submitNumber(page, count)).files;
  };
  await pick(page, save('a.txt', 'a'));
  expect(await send(1)).toBe(await send(2));
  await page.evaluate(() => (window.w.fields = new URLSearchParams('case=7')));
  expect((await unzipAt(await send(3))).fields).toEqual([['case', '7']]);
  await page.evaluate(() => (window.w.options = () => ({ password: 'typed later' })));
  expect((await fetch(`${await send(4)}?download=y`)).status).toBe(401);
  expect(await completed()).toHaveLength(3);
});

test('a form that a script builds off the page waits for its link', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: '' });
  await page.evaluate(() => {
    const [form, widget, send] = ['form', 'soft-drop', 'button'].map((tag) => document.createElement(tag));
    form.append(Object.assign(widget, { name: 'files' }), Object.assign(send, { textContent: 'Send' }));
    document.body.append(form);
    const note = (event) => {
      event.preventDefault();
      (window.sent ??= []).push(Object.fromEntries(new FormData(form)));
    };
    document.addEventListener('submit', note, true);
  });
  await pick(page, save('a.txt', 'a'));
  await button(page, 'Send').click();
  expect(await submitNumber(page, 1)).toEqual({ files: await link(page) });
});

test('a file that is chosen while the submit waits for another widget goes along', async ({
  page,
  serve,
  embed,
  save,
}) => {
  const body = form(
    '<soft-drop name="a"></soft-drop><soft-drop id="b" name="b"></soft-drop><soft-drop name="c"></soft-drop>',
  );
  await embed((await serve()).url, { body });
  const [a, b, c] = ['a', 'b', 'c'].map((name) => page.locator(`[name=${name}]`));
  await b.evaluate((widget) => {
    const held = new Promise((release) => (window.release = release));
    widget.options = () => held;
  });
  await pick(a, save('1.txt', '1'));
  await pick(b, save('2.txt', '2'));
  await button(page, 'Send').click();
  await link(a);
  await pick(a, save('3.txt', '3'));
  await pick(c, save('4.txt', '4'));
  await page.evaluate(() => window.release());
  const sent = await submitNumber(page, 1);
  expect(Object.values(sent)).not.toContain('');
  expect((await unzipAt(sent.a)).files).toEqual(md5s({ '1.txt': '1', '3.txt': '3' }));
  expect((await unzipAt(sent.c)).files).toEqual(md5s({ '4.txt': '4' }));
});

test('a file that is refused after the press holds the form back once', async ({
  page,
  serve,
  slowly,
  embed,
  save,
}) => {
  const relay = await slowly(await serve({ ALLOWED_TYPES: '.txt' }));
  await embed(relay.url, { body: form('<soft-drop name="files" manual></soft-drop>') });
  const large = randomData(12 * MiB);
  await pick(page, [save('b.exe', 'b'), save('a.txt', large)]);
  await expect(part(page, 'file')).toHaveCount(2);
  await button(page, 'Send').click();
  await expect(part(page, 'refusals')).toContainText('b.exe');
  relay.hurry();
  await expect(part(page, 'status')).toHaveText('Ready to submit');
  await button(page, 'Send').click();
  expect((await unzipAt((await submitNumber(page, 1)).files)).files).toEqual(md5s({ 'a.txt': large }));
});

test("a SOFT form's other files, and the query of its action, go in as in a post", async ({
  page,
  serve,
  embed,
  save,
}) => {
  const { url } = await serve();
  const inside =
    '<soft-drop max-files="1" accept=".pdf"></soft-drop><input id="more" type="file" name="more" multiple>';
  await embed(url, { body: softForm(url, '?case=7&_soft_keep_days=1&_soft_token=', inside) });
  const completed = await record(page, 'complete');
  await pick(page, save('a.pdf', 'a'));
  await page.locator('#more').setInputFiles([save('b.pdf', 'b'), save('c.txt', 'c')]);
  await button(page, 'Send').click();
  const { files, fields } = await unzipAt(await link(page));
  expect({ files, fields }).toEqual({
    files: md5s({ 'a.pdf': 'a', 'b.pdf': 'b', 'c.txt': 'c' }),
    fields: [['case', '7']],
  });
  expect(Date.parse((await completed())[0].expiresAt)).toBeLessThan(Date.now() + 86_500_000);
});

test("an option in a SOFT form's action is an error, and no open link", async ({ page, serve, embed, save }) => {
  const { url } = await serve();
  await embed(url, { body: softForm(url, '?max_downloads=1', '<soft-drop></soft-drop>') });
  await pick(page, save('a.txt', 'a'));
  await button(page, 'Send').click();
  await expect(part(page, 'card')).toContainText('max_downloads');
  await expect(part(page, 'link')).toHaveCount(0);
});

test('a SOFT form that is emptied after its submit keeps its password', async ({ page, serve, embed, save }) => {
  const { url } = await serve();
  await embed(url, { body: softForm(url, '', '<input name="_soft_password" value="pw"><soft-drop></soft-drop>') });
  await pick(page, save('a.txt', 'a'));
  await page.locator('form').evaluate((form) => {
    form.submit();
    form.querySelector('input').remove();
  });
  expect((await fetch(`${await link(page)}?download=y`)).status).toBe(401);
});
