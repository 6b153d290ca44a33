// Which scripts a page loads for the widget.
import { gzipSync } from 'node:zlib';
import { MiB, randomData } from '../test/support/data.js';
import { twoColourJpeg } from './support/images.js';
import { linksOf, noteForm, submit, valueOf } from './support/layouts.js';
import { button, expect, original, part, pick, test } from './support/widget.js';

/** A feature that needs more raises this, and the size that the manual gives. It is not split off to fit. */
const MAX_GZIPPED_BYTES = 74_000;

test('an upload through a form field loads two scripts, within 74 KB gzipped', async ({ page, serve, embed, save }) => {
  const { url } = await serve();
  const scripts = [];
  page.on('request', (request) => /^http.*\.js$/.test(request.url()) && scripts.push(request.url()));
  const field = '<soft-drop name="files" accept=".bin" max-file-size="10MB" keep-days="3"></soft-drop>';
  await embed(url, { body: noteForm(field) });
  const data = randomData(3 * MiB);
  await pick(page, save('a.bin', data));
  const [link] = await submit(page);
  expect((await original(link)).equals(data)).toBe(true);

  expect(scripts).toEqual([`${url}/softdrop.js`, expect.stringContaining('/softdrop/shared-')]);
  const sizes = await Promise.all(scripts.map(async (script) => gzipSync(await (await fetch(script)).text()).length));
  expect(sizes[0] + sizes[1]).toBeLessThanOrEqual(MAX_GZIPPED_BYTES);
});

test("a version in the script's address changes nothing, also for parts that load on demand", async ({
  page,
  serve,
  site,
}) => {
  const { url } = await serve();
  const entries = [];
  page.on('request', (request) => request.url().includes('/softdrop.js') && entries.push(request.url()));
  const html = `<!doctype html><script type="module" src="${url}/softdrop.js?v=2"></script>
    <soft-drop layout="image" crop></soft-drop>`;
  await page.goto(await site((_, response) => response.setHeader('content-type', 'text/html').end(html)));
  await expect(button(page, 'Choose a photo')).toBeVisible();

  const links = [];
  for (const name of ['first.jpg', 'second.jpg']) {
    await pick(page, { name, mimeType: 'image/jpeg', buffer: await twoColourJpeg(page, 300, 200) });
    await part(page, 'use-photo').click();
    links.push(...(await linksOf(page, 1)));
    await expect(button(page, 'Replace')).toBeVisible();
  }
  expect(links[1]).not.toBe(links[0]);
  expect(await valueOf(page)).toBe(links[1]);
  expect(entries).toEqual([`${url}/softdrop.js?v=2`]);
});

test('the layout can change while the widget has a file', async ({ page, serve, embed }) => {
  await embed((await serve()).url, { body: '<soft-drop id="w" layout="image"></soft-drop>' });
  await pick(page, { name: 'me.jpg', mimeType: 'image/jpeg', buffer: await twoColourJpeg(page, 300, 200) });
  const links = await linksOf(page, 1);
  await page.evaluate(() => (window.w.layout = 'compact'));
  await expect(part(page, 'file-name')).toHaveAttribute('href', links[0]);
  await expect(part(page, 'picture')).toHaveCount(0);
  await page.evaluate(() => (window.w.layout = null));
  await expect(part(page, 'card')).toContainText('Your link is ready');
  await expect(part(page, 'attachments')).toHaveCount(0);
});
