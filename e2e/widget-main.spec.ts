// The main job: files in, progress and its buttons, a link out.
import { storedPaths } from '../test/support/data-directory.js';
import { eventually, md5, MiB, randomData } from '../test/support/data.js';
import { unzipAt } from '../test/support/zip.js';
import {
  button,
  chooserOpenedBy,
  drop,
  expect,
  link,
  original,
  part,
  paste,
  pick,
  record,
  test,
} from './support/widget.js';

const data = randomData(12 * MiB + 7);

test('a pick, a drop and a paste each get a link of their own', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url);
  const chooser = await chooserOpenedBy(page, () => button(page, 'Choose files').click());
  await chooser.setFiles(save('report.bin', data));
  expect(md5(await original(await link(page)))).toBe(md5(data));

  await drop(page, [save('<img src=x>.txt', 'dropped'), save('empty.txt', '')]);
  await expect(part(page, 'link')).toHaveCount(2);
  expect(Object.values((await unzipAt(await link(page))).files).sort()).toEqual([md5(''), md5('dropped')].sort());
  await expect(page.getByText('<img src=x>.txt')).toBeVisible();
  await expect(page.locator('img')).toHaveCount(0);

  await paste(page, [{ name: 'note.txt', text: 'pasted' }]);
  await expect(part(page, 'link')).toHaveCount(3);
  expect(String(await original(await link(page)))).toBe('pasted');
});

test('the link can be copied, also without the clipboard API, and has its page and delete links', async ({
  page,
  serve,
  embed,
  save,
}) => {
  await embed((await serve()).url, { body: '<soft-drop></soft-drop><input aria-label="Target">' });
  const completed = await record(page, 'complete');
  await pick(page, save('a.txt', 'a'));
  await link(page);
  const [transfer] = await completed();
  await expect(page.getByRole('link', { name: 'Download page' })).toHaveAttribute('href', transfer.pageUrl);
  await expect(page.getByRole('link', { name: 'Delete' })).toHaveAttribute('href', transfer.deleteUrl);

  // "Copied" is shown for a moment only.
  await page.clock.setFixedTime(Date.now());
  const target = page.getByLabel('Target');
  for (const clipboardApi of [true, false]) {
    await target.fill('something else');
    await target.press('ControlOrMeta+a');
    await target.press('ControlOrMeta+x');
    if (!clipboardApi) await page.evaluate(() => delete Navigator.prototype.clipboard);
    await part(page, 'copy').click();
    await expect(part(page, 'copy')).toHaveText('Copied');
    await expect(part(page, 'copy')).toBeFocused();
    await target.press('ControlOrMeta+v');
    await expect(target).toHaveValue(transfer.url);
  }
});

test('progress shows speed and time left, and a pause stops the bytes and loses none', async ({
  page,
  serve,
  slowly,
  embed,
  save,
}) => {
  const relay = await slowly(await serve());
  await embed(relay.url);
  await pick(page, save('a.bin', data));
  await expect(part(page, 'details')).toHaveText(/of 12\xa0MiB · [\d.,]+\xa0[KM]iB\/s · \d+\xa0(sec|min) left/);
  await expect(page.getByRole('progressbar')).toHaveAttribute('aria-valuenow', /^[1-9]/);

  await button(page, 'Pause').click();
  await expect(part(page, 'status')).toHaveText(/^Paused · \d+%$/);
  relay.hurry();
  await relay.quiet();
  const atPause = relay.sent;
  await page.waitForTimeout(400);
  expect(relay.sent).toBe(atPause);
  await expect(part(page, 'link')).toHaveCount(0);

  await button(page, 'Resume').click();
  expect(md5(await original(await link(page)))).toBe(md5(data));
});

test('cancelling clears the widget and frees the space', async ({ page, serve, slowly, embed, save }) => {
  const server = await serve({});
  const stored = () => storedPaths(server.dataDir);
  const relay = await slowly(server);
  await embed(relay.url);
  const errors = await record(page, 'error');
  await pick(page, save('a.bin', data));
  await eventually('stored chunks', () => stored().length);
  await button(page, 'Cancel').click();
  relay.hurry();
  await expect(part(page, 'card')).toHaveCount(0);
  await expect(button(page, 'Choose files')).toBeFocused();
  await expect.poll(stored).toEqual([]);
  expect(await errors()).toEqual([]);
});

test('a transfer that the server refuses says why, and Retry reads the options again', async ({
  page,
  serve,
  embed,
  save,
}) => {
  await embed((await serve()).url);
  const errors = await record(page, 'error');
  const widget = page.locator('soft-drop');
  await widget.evaluate((widget) => (widget.options = { mailTo: 'ann@example.org' }));
  await pick(page, save('a.txt', 'kept'));
  await expect(part(page, 'card').getByRole('alert')).toHaveText(/mail/i);
  expect(await errors()).toMatchObject([{ code: 'invalid_option' }]);

  await widget.evaluate((widget) => (widget.options = {}));
  await button(page, 'Retry').click();
  expect(String(await original(await link(page)))).toBe('kept');
});
