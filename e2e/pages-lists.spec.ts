import { Api, call, need } from '../test/support/api.js';
import { MiB, randomData } from '../test/support/data.js';
import { startReceiver, WEBHOOK_SECRET } from '../test/support/receiver.js';
import { ADMIN_TOKEN } from '../test/support/users.js';
import { expect, inspect, saved, test } from './support/pages.js';

const MARKUP = '<img src=x onerror=alert(1)>';

const press = (scope, name) => scope.getByRole('button', { name, exact: true }).click();

/** Opens My files, and gives the API of the browser's own owner. */
async function openMyFiles(page, url) {
  await page.goto(`${url}/my-files`);
  await expect(page.getByText('Nothing yet')).toBeVisible();
  return new Api(url, {
    'softdrop-owner': await page.evaluate((key) => localStorage.getItem(key), `softdrop:owner:${url}`),
  });
}

test('My files copies, renames, extends, downloads and deletes', async ({ page, context, serve }) => {
  const { url } = await serve({ ALLOWED_TYPES: '.pdf,.txt' });
  const api = await openMyFiles(page, url);
  await new Api(url).send('x', { name: 'of someone else.txt' });
  await api.send('diary', { name: 'Diary.txt', options: { private: true } });
  await api.order(
    [
      ['Contracts/a.pdf', randomData(MiB)],
      ['Contracts/b.pdf', 'b'],
    ],
    { options: { password: 'pw', maxDownloads: 3 } },
  );
  const report = await api.send('the report', { name: 'Report.pdf' });
  await page.reload();
  await expect(page.locator('.rows bdi')).toHaveText(['Report.pdf', 'Contracts', 'Diary.txt']);
  await inspect(page, 'my-files');

  await context.grantPermissions(['clipboard-read']);
  // As on plain http.
  await page.evaluate(() => (navigator.clipboard.writeText = undefined));
  await press(page, 'Copy link to Report.pdf');
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(report.url);

  const dialog = page.getByRole('dialog');
  await press(page, 'Rename Report.pdf');
  await dialog.getByLabel('Name').fill('Report.exe');
  await page.keyboard.press('Enter');
  await expect(dialog.getByRole('alert')).toContainText('not one of the accepted types');
  await inspect(page, 'my-files-rename');
  await dialog.getByLabel('Name').fill('Final');
  await page.keyboard.press('Enter');
  await expect(page.getByRole('button', { name: 'Rename Final.pdf' })).toBeFocused();
  expect(await saved(page, () => press(page, 'Download Final.pdf'))).toEqual({
    name: 'Final.pdf',
    bytes: Buffer.from('the report'),
  });

  await press(page, 'Extend Final.pdf');
  await dialog.getByLabel('Keep for').selectOption('30 days from now');
  await press(dialog, 'Extend');
  const daysLeft = async () =>
    (Date.parse(await page.locator('.rows time').first().getAttribute('datetime')) - Date.now()) / 86_400_000;
  await expect.poll(daysLeft).toBeCloseTo(30, 1);

  await press(page, 'Delete Final.pdf');
  await press(dialog, 'Cancel');
  need(200, await call(report.url));
  await press(page, 'Delete Final.pdf');
  await press(dialog, 'Delete');
  await expect(page.locator('.rows bdi')).toHaveText(['Contracts', 'Diary.txt']);
  need(410, await call(report.url));
});

test('My files shows more on request, searches, and says when the service is away', async ({ page, serve }) => {
  const server = await serve({});
  const api = await openMyFiles(page, server.url);
  const fileId = await api.store('x');
  for (let number = 0; number < 30; number++) {
    await api.post('transfers', { files: [{ fileId, path: `${number}.txt` }], fields: [['case', `K-${number}-X`]] });
  }
  await page.reload();
  await expect(page.locator('.rows li')).toHaveCount(25);
  await press(page, 'Show more');
  await expect(page.locator('.rows li')).toHaveCount(30);
  await expect(page.getByText('Show more')).toBeHidden();
  await page.getByRole('searchbox').fill('k-2-x');
  await expect(page.locator('.rows bdi')).toHaveText(['2.txt']);
  await server.stop();
  await page.getByRole('searchbox').fill('');
  await expect(page.getByText('cannot be reached')).toBeVisible();
});

test('the admin page needs its token, shows the state of the service, and deletes', async ({ page, serve, atEnd }) => {
  const receiver = await startReceiver(410);
  atEnd(receiver.close);
  const { url } = await serve({ ADMIN_TOKEN, WEBHOOK_URL: receiver.url, WEBHOOK_SECRET, TOTAL_QUOTA: '50GiB' });
  const api = new Api(url);
  const reported = await api.send(randomData(MiB), { name: 'reported.bin', options: { formOwner: MARKUP } });
  await api.send(randomData(MiB, 2), { name: 'Minutes.pdf', options: { password: 'pw' } });
  await (await api.open(randomData(4 * MiB), { name: 'backup.tar' })).putAll([0]);
  await expect.poll(() => receiver.seen.length).toBe(2);

  await page.goto(`${url}/admin`);
  await page.getByLabel('Admin token').fill('a guess');
  await press(page, 'Sign in');
  await expect(page.getByRole('alert')).toHaveText('That is not the admin token.');
  await page.getByLabel('Admin token').fill(ADMIN_TOKEN);
  await press(page, 'Sign in');
  await expect(page.locator('#overview')).toContainText('Used of 50 GiB6 MiB');
  await page.reload();
  await expect(page.locator('#uploads')).toContainText('1 MiB of 4 MiB');
  await expect(page.locator('#notices')).toContainText('The receiver answered 410.');
  await expect(page.locator('#formOwners bdi')).toHaveText(MARKUP);
  await expect(page.locator('#errors')).toContainText('None since');
  await inspect(page, 'admin');

  await page.getByRole('searchbox').fill(reported.url);
  await expect(page.locator('#transfers .title bdi')).toHaveText(['reported.bin']);
  for (const name of ['reported.bin', 'backup.tar']) {
    await press(page, `Delete ${name}`);
    await press(page.getByRole('dialog'), 'Delete');
  }
  await expect(page.locator('#overview')).toContainText('Used of 50 GiB1 MiB');
  need(410, await call(reported.url));
  await press(page, 'Sign out');
  await expect(page.getByLabel('Admin token')).toHaveValue('');
});
