import { Api } from '../test/support/api.js';
import { ask, guestOf, refusalOf } from '../test/support/requests.js';
import { ADMIN_TOKEN } from '../test/support/users.js';
import { expect, inspect, test } from './support/pages.js';
import { button } from './support/widget.js';

test('an operator goes from the largest owner to their transfers, and closes their request', async ({
  page,
  serve,
}) => {
  const { url } = await serve({ ADMIN_TOKEN });
  const [ann, bo] = [new Api(url), new Api(url)];
  await ann.send('x'.repeat(90_000), { name: 'large.bin', options: { title: 'Films' } });
  await ann.send('x', { name: 'small.bin' });
  await bo.send('xx', { name: 'other.bin' });
  const request = await ask(ann, { title: 'Send me films' });
  await ask(bo, { title: 'Tax papers' });
  await page.goto(`${url}/admin`);
  await page.getByLabel('Admin token').fill(ADMIN_TOKEN);
  await page.keyboard.press('Enter');
  const [transfers, requests] = ['transfers', 'requests'].map((id) => page.locator(`#${id} .title bdi`));
  await expect(transfers).toHaveText(['other.bin', 'small.bin', 'large.bin']);
  await expect(page.locator('#owners li').first()).toBeInViewport();
  await page.getByLabel('Order').selectOption('Largest first');
  await expect(transfers).toHaveText(['large.bin', 'other.bin', 'small.bin']);

  await page.locator('#owners li button').first().click();
  await expect(transfers).toHaveText(['large.bin', 'small.bin']);
  await expect(requests).toHaveText(['Send me films']);
  await button(page, 'Close Send me films').click();
  await expect(page.locator('#requests .badge')).toHaveText('Closed by an administrator');
  expect(refusalOf(await guestOf(url, request).check(Buffer.from('x')))).toBe('410 request_ended closed');
  await inspect(page, 'admin-owner');

  await button(page, 'Show all owners').click();
  await expect(requests).toHaveText(['Tax papers', 'Send me films']);
  await page.locator('#requests').getByRole('searchbox').fill(request.url);
  await expect(requests).toHaveText(['Send me films']);
});
