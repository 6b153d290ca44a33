// An encrypted link that has passed a mail gateway, or is opened inside an app.
import { createClient } from '../dist/client/engine/index.js';
import { expect, test } from './support/widget.js';

const ANDROID =
  'Mozilla/5.0 (Linux; Android 14; Pixel 8; wv) AppleWebKit/537.36 Version/4.0 Chrome/130.0 Mobile Safari/537.36';

async function encryptedLink(server) {
  const batch = await createClient({ server }).encryptedBatch();
  batch.add(new Blob(['a']), 'minutes.txt');
  return (await batch.submit()).pageUrl;
}

test('a link whose # has become %23 opens, and its address is whole again', async ({ page, serve }) => {
  const link = await encryptedLink((await serve()).url);
  await page.goto(link.replace('#', '%23'));
  await expect(page.getByRole('heading', { name: 'minutes.txt' })).toBeVisible();
  expect(page.url()).toBe(link);
  await expect(page.getByText('inside this app')).toHaveCount(0);
});

test.describe("in an app's own browser", () => {
  test.use({ userAgent: ANDROID, viewport: { width: 390, height: 700 } });

  test('the page advises another browser, and does not claim to have saved', async ({ page, serve }) => {
    const link = await encryptedLink((await serve()).url);
    await page.goto(link);
    await expect(page.getByText('The browser inside this app may not save')).toBeVisible();
    await page.locator('#save-all').click();
    await expect(page.locator('#saves [data-state=unconfirmed]')).toContainText('Open the link in your own browser');
  });
});
