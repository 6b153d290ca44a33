import { Api, call, need } from '../test/support/api.js';
import { MiB, randomData } from '../test/support/data.js';
import { startReceiver, WEBHOOK_SECRET } from '../test/support/receiver.js';
import { ADMIN_TOKEN } from '../test/support/users.js';
import { expect, inspect, test } from './support/pages.js';

const MARKUP = '<img src=x onerror=alert(1)>';

const press = (scope, name) => scope.getByRole('button', { name, exact: true }).click();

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

  await page.locator('#transfers').getByRole('searchbox').fill(reported.url);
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
