// A file that is sent again after an edit costs only what changed, and the sender is told so.
import { md5At } from '../test/support/api.js';
import { md5, MiB, randomData } from '../test/support/data.js';
import { expect, link, pick, test } from './support/widget.js';

const original = randomData(8 * MiB);
const edited = Buffer.from(original).fill(7, 3 * MiB, 4 * MiB);
const SAVED = /7\sMiB unchanged, not sent again/;

test('the list and the compact layout say how much was saved', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: '<soft-drop></soft-drop><soft-drop layout="compact"></soft-drop>' });
  await pick(page, save('disk.img', original));
  await link(page);
  await page.reload();
  await pick(page, save('disk.img', edited));
  expect(await md5At(await link(page))).toBe(md5(edited));
  await expect(page.locator('soft-drop [part~=details]')).toContainText(SAVED);

  const compact = page.locator('soft-drop[layout=compact]');
  await pick(compact, save('disk.img', Buffer.from(edited).fill(8, 0, 10)));
  await expect(compact.locator('[part~=file-details]')).toContainText(SAVED);
});

test('so does the home page', async ({ page, serve, save }) => {
  await page.goto((await serve()).url);
  for (const [index, bytes] of [original, edited].entries()) {
    await pick(page.locator('form#send soft-drop'), save('disk.img', bytes));
    await page.locator('form#send button[type=submit]').click();
    await expect(page.locator('a[data-link]')).toHaveCount(index + 1);
  }
  await expect(page.getByText(SAVED).filter({ visible: true })).toHaveCount(1);
});
