// The image layout, and its crop dialog.
import { Api } from '../test/support/api.js';
import { violationsOn } from './support/accessibility.js';
import { describePicture, twoColourJpeg } from './support/images.js';
import { linksOf, noteForm, recordChanges, submit, valueOf } from './support/layouts.js';
import { button, chooserOpenedBy, expect, part, pick, test } from './support/widget.js';

const image = (attributes = '') => `<soft-drop id="w" layout="image" ${attributes}></soft-drop>`;
const jpeg = async (page, ...shape) => ({
  name: 'me.jpg',
  mimeType: 'image/jpeg',
  buffer: await twoColourJpeg(page, ...shape),
});
const bytesAt = async (link) => Buffer.from(await (await fetch(link)).arrayBuffer());
const pictureAt = async (page, link) => page.evaluate(describePicture, [...(await bytesAt(link))]);
const result = async (page) => pictureAt(page, (await linksOf(page, 1))[0]);
const all = (colour) => [colour, colour, colour];

async function middleOf(locator) {
  const { x, y, width, height } = await locator.boundingBox();
  return { x: x + width / 2, y: y + height / 2 };
}

test('the current picture is shown, replaced and removed', async ({ page, serve, embed }) => {
  const { url } = await serve();
  const old = await new Api(url).send(await twoColourJpeg(page, 900, 600), { name: 'old.jpg' });
  const scripts = [];
  page.on('request', (request) => scripts.push(request.url()));
  await embed(url, { body: noteForm(image(`name="files" required value="${old.files[0].url}"`)) });
  await expect(part(page, 'picture').locator('img')).toHaveJSProperty('naturalWidth', 512);
  await expect(button(page, 'Take a photo')).toBeHidden();

  await pick(page, { name: 'broken.jpg', mimeType: 'image/jpeg', buffer: Buffer.from('no picture') });
  await expect(part(page, 'refusals')).toHaveText('broken.jpg cannot be read as an image.');
  await pick(page, { name: 'a.pdf', mimeType: 'application/pdf', buffer: Buffer.from('%PDF') });
  await expect(part(page, 'refusals')).toHaveText('a.pdf is not of an accepted type (Images).');
  expect(await submit(page)).toEqual([old.files[0].url]);

  const photo = await jpeg(page, 300, 200);
  await (await chooserOpenedBy(page, () => button(page, 'Replace').click())).setFiles(photo);
  await expect(part(page, 'picture').locator('canvas')).toBeVisible();
  const links = await submit(page);
  expect(await Promise.all(links.map(bytesAt))).toEqual([photo.buffer]);
  expect(scripts.filter((script) => script.includes('/pictures-'))).toEqual([]);

  await button(page, 'Remove').click();
  await expect(button(page, 'Choose a photo')).toBeFocused();
  expect(await page.evaluate(() => [window.w.value, window.w.validity.valueMissing])).toEqual(['', true]);
});

test('a crop is upright, has the ratio, and loses the EXIF data', async ({ page, serve, embed }) => {
  await embed((await serve()).url, { body: image('crop="4:3"') });
  const changes = await recordChanges(page);
  await pick(page, await jpeg(page, 800, 400, 6));
  await button(page, 'Use photo').click();
  expect(await result(page)).toEqual({ width: 400, height: 300, corners: ['red', 'red', 'blue'] });
  expect((await bytesAt(await valueOf(page))).includes('Exif')).toBe(false);
  expect(await changes()).toHaveLength(2);
});

test('the mouse drags and zooms, and `downscale` follows the crop', async ({ page, serve, embed }) => {
  await embed((await serve()).url, { body: image('crop downscale="300"') });
  const photo = await jpeg(page, 900, 400);
  await pick(page, photo);
  const { x, y } = await middleOf(part(page, 'crop-stage'));
  await page.mouse.move(x, y);
  await page.mouse.down();
  await page.mouse.move(x - 500, y, { steps: 3 });
  await page.mouse.up();
  await button(page, 'Use photo').click();
  expect(await result(page)).toEqual({ width: 300, height: 300, corners: all('blue') });

  await pick(page, photo);
  await part(page, 'crop-stage').hover();
  await page.mouse.wheel(0, -500);
  await expect(page.getByRole('slider')).toHaveAttribute('aria-valuetext', '200%');
  await button(page, 'Use photo').click();
  expect(await result(page)).toEqual({ width: 200, height: 200, corners: ['red', 'blue', 'red'] });
});

test('the keyboard crops, and Escape closes only the crop dialog', async ({ page, serve, embed }) => {
  const body = `<dialog id="d">${noteForm(image('name="files" crop="1:1"'))}</dialog><script>d.showModal()</script>`;
  await embed((await serve()).url, { body });
  const photo = await jpeg(page, 900, 400);
  const choose = async () => {
    await button(page, 'Choose a photo').focus();
    await (await chooserOpenedBy(page, () => page.keyboard.press('Enter'))).setFiles(photo);
    await expect(part(page, 'crop-stage')).toBeFocused();
  };
  await choose();
  await page.keyboard.press('Escape');
  await expect(part(page, 'crop')).toHaveCount(0);
  await expect(button(page, 'Choose a photo')).toBeFocused();

  await choose();
  for (const key of ['+', ...Array(7).fill('Shift+ArrowRight'), 'Tab', 'End', 'Enter']) await page.keyboard.press(key);
  await expect(button(page, 'Replace')).toBeFocused();
  expect(await pictureAt(page, (await submit(page))[0])).toEqual({ width: 50, height: 50, corners: all('red') });
});

test('a crop ends when its widget is reset or leaves the page', async ({ page, serve, embed }) => {
  await embed((await serve()).url, { body: image('crop') });
  const widget = await page.locator('#w').elementHandle();
  for (const method of ['reset', 'remove']) {
    await pick(page, await jpeg(page, 90, 40));
    await expect(part(page, 'crop')).toBeVisible();
    const left = await widget.evaluate(async (widget, method) => {
      widget[method]();
      await widget.settled();
      return [widget.files.length, widget.shadowRoot.querySelector('dialog')];
    }, method);
    expect(left).toEqual([0, null]);
  }
});

test.describe('on a phone', () => {
  test.use({ viewport: { width: 320, height: 640 }, hasTouch: true, isMobile: true });

  for (const [lang, colorScheme] of [
    ['en', 'light'],
    ['ar', 'dark'],
  ]) {
    test(`fingers take and crop a photo, and it passes axe: ${lang}, ${colorScheme}`, async ({
      page,
      serve,
      embed,
    }) => {
      await page.emulateMedia({ colorScheme });
      const head = '<meta name="color-scheme" content="light dark">';
      await embed((await serve()).url, { lang, head, body: image('crop="1" capture="environment"') });
      const check = async (state) => {
        await expect(part(page, state).first()).toBeVisible();
        expect(await violationsOn(page, { within: 'soft-drop' }), state).toEqual([]);
        expect(await page.evaluate(() => document.documentElement.scrollWidth), state).toBe(320);
        return page.locator('#w').boundingBox();
      };
      const empty = await check('empty');
      const chooser = await chooserOpenedBy(page, () => part(page, 'take-photo').tap());
      expect(await chooser.element().getAttribute('capture')).toBe('environment');
      await chooser.setFiles(await jpeg(page, 900, 400));
      await check('crop');

      const { x, y } = await middleOf(part(page, 'crop-stage'));
      const devtools = await page.context().newCDPSession(page);
      async function slide(from, to) {
        const at = (offsets) => offsets.map((offset, id) => ({ x: x + offset, y, id }));
        await devtools.send('Input.dispatchTouchEvent', { type: 'touchStart', touchPoints: at(from) });
        await devtools.send('Input.dispatchTouchEvent', { type: 'touchMove', touchPoints: at(to) });
        await devtools.send('Input.dispatchTouchEvent', { type: 'touchEnd', touchPoints: [] });
      }
      await slide([-40, 40], [-80, 80]);
      await slide([-100], [100]);
      await part(page, 'use-photo').click();
      expect(await result(page)).toEqual({ width: 200, height: 200, corners: all('red') });
      expect(await check('stored')).toEqual(empty);
    });
  }
});
