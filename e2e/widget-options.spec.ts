// How a page gives one upload its options: fixed for it, as attributes, or as `_soft_*` fields.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { call, need, plus } from '../test/support/api.js';
import { holdUploads, storedRecords, transfersOf, withPassword } from './support/sending.js';
import { button, drop, expect, link, part, pick, record, test } from './support/widget.js';

const file = (name) => ({ name, mimeType: 'text/plain', buffer: Buffer.from(`text of ${name}`) });
const widget = (attributes, script = '') => ({
  body: `<soft-drop id="w" ${attributes}></soft-drop><script>${script}</script>`,
});
const daysLeft = ({ expiresAt }) => Math.round((Date.parse(expiresAt) - Date.now()) / 86_400_000);

test('what is fixed at the pick stays with that upload, though the page reuses its objects', async ({
  page,
  serve,
  embed,
}) => {
  const { url } = await serve();
  const script = `options = { password: 'first' }; fields = { to: 'Ann' };
    w.addEventListener('softdrop:commit', ({ detail }) => detail.fix({ options, fields }))`;
  const release = await holdUploads(page);
  await embed(url, widget('share="page"', script));
  const completed = await record(page, 'complete');
  await pick(page, file('a.txt'));
  await expect(part(page, 'card')).toHaveCount(1);
  await page.evaluate(`delete options.password; fields.to = 'Bob'`);
  await pick(page, file('b.txt'));
  await release();
  await expect.poll(completed).toHaveLength(2);

  const [a, b] = (await completed()).sort((x, y) => x.files[0].path.localeCompare(y.files[0].path));
  need(401, await call(plus(a.url, 'download=y')));
  need(200, await call(plus(a.url, 'download=y'), withPassword('first')));
  const facts = (await transfersOf(page, url, { inFull: true })).map(({ label, hasPassword, fields }) => [
    label,
    hasPassword,
    fields,
  ]);
  expect(facts.sort()).toEqual([
    ['a.txt', true, [['to', 'Ann']]],
    ['b.txt', false, [['to', 'Bob']]],
  ]);
  expect([await link(page), await page.evaluate('w.value')]).toEqual([b.pageUrl, b.pageUrl]);
});

test('`gather` sends at once, and makes one link at Upload, which can be taken back', async ({
  page,
  serve,
  embed,
}) => {
  const { url } = await serve();
  await embed(url, widget('gather'));
  await pick(page, file('a.txt'));
  await expect(part(page, 'card')).toContainText('Ready to submit');
  const release = await holdUploads(page);
  await pick(page, file('b.txt'));
  await expect(page.evaluate(`w.upload({ password: 'x' })`)).rejects.toThrow('"password" belongs inside');
  await page.evaluate(`w.upload({ options: { maxDownloads: 1 } })`);
  expect(await page.evaluate('w.reopen()')).toBe(true);
  await release();
  await expect(part(page, 'card')).toContainText('Ready to submit');
  expect(await transfersOf(page, url)).toEqual([]);

  await page.evaluate(`w.upload({ options: { maxDownloads: 2 } })`);
  await link(page);
  expect(await page.evaluate('w.reopen()')).toBe(false);
  expect(await transfersOf(page, url)).toMatchObject([{ fileCount: 2, maxDownloads: 2 }]);
});

test('options work as attributes, and a mistake in one makes no link', async ({ page, serve, embed }) => {
  const { url } = await serve();
  await embed(url, widget('password="open sesame" maxDownloads="3" keep-days="2 days"'));
  await pick(page, file('a.txt'));
  await link(page);
  const [transfer] = await transfersOf(page, url);
  expect([transfer.hasPassword, transfer.maxDownloads, daysLeft(transfer)]).toEqual([true, 3, 2]);

  for (const [attributes, script, message] of [
    ['pasword="x"', '', 'Did you mean password?'],
    ['password=""', '', 'password has no usable value'],
    ['max-downloads="two"', '', 'max-downloads has no usable value'],
    ['', 'w.password = "x"', 'Set it in "options"'],
  ]) {
    const reported = page.waitForEvent('pageerror');
    await embed(url, widget(attributes, script));
    expect((await reported).message).toContain(message);
    await pick(page, file('a.txt'));
    await expect(part(page, 'card')).toContainText(message);
    expect(await transfersOf(page, url)).toEqual([]);
  }
});

test('a `_soft_password` field locks the link, and is asked for again after a reload', async ({
  page,
  serve,
  embed,
  save,
}) => {
  const { url } = await serve();
  await embed(url, {
    body: `<form action="${url}/perl/soft/ul.pl"><soft-drop></soft-drop><input type="password" name="_soft_password">
      <input name="_soft_max_downloads"><button>Send</button></form>`,
  });
  const path = save('a.txt', 'a');
  await pick(page, path);
  await expect(part(page, 'card')).toContainText('Ready to submit');
  await page.locator('[name=_soft_max_downloads]').fill('2');
  await page.locator('[name=_soft_password]').fill('open sesame');
  await expect.poll(() => page.evaluate(storedRecords)).toContain('"hasPassword":true');
  await page.reload();
  await expect(part(page, 'card')).toContainText('Ready to submit');
  await button(page, 'Send').click();
  await expect(page.getByRole('alert').getByText('This upload had a password.')).toBeVisible();
  await page.locator('[name=_soft_password]').fill('open sesame');
  await button(page, 'Send').click();
  need(200, await call(plus(await link(page), 'download=y'), withPassword('open sesame')));
  expect(await transfersOf(page, url)).toMatchObject([{ hasPassword: true, maxDownloads: 2 }]);
});

test('a dropped folder keeps dates and empty folders, and says what the browser cannot read', async ({
  page,
  serve,
  embed,
  save,
}) => {
  const date = new Date('2015-06-01T12:00:00Z');
  const path = save('notes/plain.txt', 'plain');
  const folder = dirname(path);
  const latin1 = (name) => Buffer.from(`${folder}/${name}`, 'latin1');
  utimesSync(path, date, date);
  mkdirSync(`${folder}/results`);
  mkdirSync(latin1('\xe9t\xe9'));
  writeFileSync(latin1('\xe9t\xe9/inner.txt'), 'inner');
  writeFileSync(latin1('caf\xe9.txt'), 'cafe');
  await embed((await serve()).url);
  await drop(page, folder);
  await expect(part(page, 'refusals')).toContainText('2 items in notes were left out');
  const zip = save('link.zip', Buffer.from(await (await fetch(await link(page))).arrayBuffer()));
  const unpacked = `${dirname(folder)}/unpacked`;
  execFileSync('unzip', ['-q', zip, '-d', unpacked]);
  expect(readdirSync(`${unpacked}/notes`).sort()).toEqual(['plain.txt', 'results']);
  expect(statSync(`${unpacked}/notes/plain.txt`).mtime).toEqual(date);
});

test('Escape undoes a rename, and only then closes a dialog around the widget', async ({ page, serve, embed }) => {
  await embed((await serve()).url, {
    body: '<dialog id="d"><soft-drop manual></soft-drop></dialog><script>d.showModal()</script>',
  });
  await pick(page, file('a.txt'));
  await part(page, 'rename-file').fill('b.txt');
  await page.keyboard.press('Escape');
  await expect(part(page, 'rename-file')).toHaveValue('a.txt');
  await expect(page.locator('dialog')).toBeVisible();
  await page.keyboard.press('Escape');
  await expect(page.locator('dialog')).toBeHidden();
});
