// A link that never expires, as the pages of an application and of the service show it.
import sharp from 'sharp';
import { JWT_SECRET, tokenFor } from '../test/support/users.js';
import { inspect } from './support/pages.js';
import { button, expect, link, part, pick, record, test } from './support/widget.js';

test('another site shows and lists the picture that it was sent, and no page gives it a date', async ({
  page,
  serve,
  embed,
}) => {
  const { url } = await serve({ JWT_SECRET });
  const token = await tokenFor('ada', { permanentLinks: true });
  const buffer = await sharp({ create: { width: 600, height: 300, channels: 3, background: 'teal' } })
    .png()
    .toBuffer();
  await embed(url);
  await page.locator('soft-drop').evaluate((widget, token) => (widget.token = token), token);
  const completed = await record(page, 'complete');
  await pick(page, { name: 'me.png', mimeType: 'image/png', buffer });
  await link(page);
  await expect(part(page, 'result')).not.toContainText(/Expires|, 9999/);

  const [{ files }] = await completed();
  const seen = await page.evaluate(async (fileUrl) => {
    const image = Object.assign(new Image(), { src: `${fileUrl}&size=64` });
    await image.decode();
    return { width: image.naturalWidth, ...(await (await fetch(`${fileUrl}&list=y`)).json()) };
  }, files[0].url);
  expect(seen).toMatchObject({ width: 64, files: [{ ...files[0], name: 'me.png', type: 'image/png' }] });

  await page.goto(`${url}/my-files`);
  await page.getByLabel('Access token').fill(token);
  await button(page, 'Show my files').click();
  await expect(page.locator('#transfers li')).toContainText('No expiry date');
  await expect(page.locator('#transfers')).not.toContainText('Extend');
  await inspect(page, 'my-files-permanent');
});
