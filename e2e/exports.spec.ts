import { readFileSync } from 'node:fs';
import { Api } from '../test/support/api.js';
import { md5, MiB } from '../test/support/data.js';
import { ask, guestOf } from '../test/support/requests.js';
import { tableData } from '../test/support/table.js';
import { unzip } from '../test/support/zip.js';
import { expect, inspect, test } from './support/pages.js';

async function zipFrom(page, control) {
  const [download] = await Promise.all([page.waitForEvent('download'), control.click()]);
  const { files } = await unzip(readFileSync(await download.path()));
  const sent = Object.entries(files).filter(([path]) => !/(README\.TXT|metadata\.xml)$/.test(path));
  return { name: download.suggestedFilename(), files: Object.fromEntries(sent) };
}

test("My files gives a request's answers, or the ticked rows, as one zip", async ({ page, serve }) => {
  const { url } = await serve();
  await page.goto(`${url}/my-files`);
  await expect(page.locator('#transfers .status')).not.toBeEmpty();
  await expect(page.getByLabel('Select all')).toBeHidden();
  const secret = await page.evaluate((key) => localStorage.getItem(key), `softdrop:owner:${url}`);
  const owner = new Api(url, { 'softdrop-owner': secret });
  const request = await ask(owner, { title: 'Essays' });
  for (const senderName of ['Ann', 'Bo'])
    await guestOf(url, request).send(senderName, { name: 'essay.txt', options: { senderName } });
  for (const name of ['a.txt', 'b.txt']) await owner.send(name, { name });
  await page.reload();

  const selected = page.getByRole('button', { name: 'Download as one zip' });
  await expect(selected).toBeDisabled();
  for (const name of ['a.txt', 'b.txt']) await page.getByLabel(`Select ${name}`).check();
  await page.getByRole('button', { name: 'Rename a.txt' }).click();
  await page.getByRole('dialog').getByLabel('Name').fill('Final');
  await page.keyboard.press('Enter');
  await expect(page.getByLabel('Select Final.txt')).toBeChecked();
  await expect(page.locator('.selection-bar')).toContainText('2 selected · 10');
  await inspect(page, 'my-files-selection');
  expect((await zipFrom(page, selected)).files).toEqual({
    'b.txt/b.txt': md5('b.txt'),
    'Final.txt/a.txt': md5('a.txt'),
  });

  expect(await zipFrom(page, page.getByRole('button', { name: 'Download all Essays' }))).toEqual({
    name: 'Essays.zip',
    files: { 'Ann/essay.txt': md5('Ann'), 'Bo/essay.txt': md5('Bo') },
  });
  await expect(page.locator('#transfers .badge.saved')).toHaveCount(2);
  await page.getByLabel('Select all').check();
  await expect(page.locator('.selection-bar')).toContainText('4 selected');
});

test("a limited link's page offers the compressed zip, which spends one download", async ({ page, serve }) => {
  const table = tableData(3 * MiB);
  const { pageUrl } = await new Api((await serve()).url).send(table, { name: 'a.csv', options: { maxDownloads: 2 } });
  await page.goto(pageUrl);
  await inspect(page, 'download-compressed');
  const offer = page.getByRole('button', { name: /^Download as a compressed zip, about \d+/ });
  expect(await zipFrom(page, offer)).toEqual({ name: 'a.csv.zip', files: { 'a.csv': md5(table) } });
  await expect(page.locator('#allowance')).toContainText('1 download');
});
