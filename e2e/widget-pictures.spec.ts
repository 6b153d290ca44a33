// The picture that arrives is the picture that was chosen, without the place where it was taken.
import sharp from 'sharp';
import { bytesAt, plus } from '../test/support/api.js';
import { linksOf } from './support/layouts.js';
import { button, expect, part, pick, record, test } from './support/widget.js';

const widget = (attributes) => `<soft-drop id="w" ${attributes}></soft-drop>`;
const picture = (width, height, background = '#c03010') =>
  sharp({ create: { width, height, channels: 4, background } });
const POSITION = { IFD0: { Make: 'Camera' }, IFD3: { GPSLatitudeRef: 'N', GPSLatitude: '1/1 2/1 3/1' } };

/** Has the widget take this file alone, and gives its link. */
async function linkFor(page, path, confirm) {
  await page.evaluate(() => window.w.reset());
  await pick(page, path);
  await confirm?.click();
  return (await linksOf(page, 1))[0];
}

/** One red pixel, in 24 bits. */
const BMP = Buffer.from(
  `424d3a000000 00000000 36000000 28000000 01000000 01000000 0100 1800 ${'0'.repeat(48)} 0000ff00`.replaceAll(' ', ''),
  'hex',
);

test('a transparent PNG that is named .jpg stays transparent', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: widget('layout="image" downscale="100"') });
  const path = save('logo.jpg', await picture(900, 900, '#0000').png({ compressionLevel: 0 }).toBuffer());
  for (const confirm of [undefined, button(page, 'Use photo')]) {
    if (confirm) await page.evaluate(() => (window.w.crop = '1'));
    const image = sharp(await bytesAt(await linkFor(page, path, confirm)));
    expect(await image.metadata()).toMatchObject({ format: 'png', width: 100 });
    expect((await image.stats()).channels[3].max).toBe(0);
  }
});

test('a picture that fits keeps its pixels and loses its position', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: widget('layout="compact"') });
  const photo = await picture(300, 200).withExif(POSITION).jpeg().toBuffer();
  const path = save('photo.dat', photo);
  expect((await bytesAt(await linkFor(page, path))).equals(photo)).toBe(true);
  for (const properties of [{ downscale: '1024' }, { downscale: null, noLocation: true }]) {
    await page.evaluate((properties) => void Object.assign(window.w, properties), properties);
    const received = await bytesAt(await linkFor(page, path));
    const { exif } = await sharp(received).metadata();
    expect([exif.includes('Camera'), exif.includes(Buffer.from([0x25, 0x88]))]).toEqual([true, false]);
    const scan = photo.indexOf(Buffer.from([0xff, 0xda]));
    expect(received.subarray(scan).equals(photo.subarray(scan))).toBe(true);
  }
});

test('whatever the image layout takes can be shown, and the rest is refused', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: widget('layout="image"') });
  const noisy = sharp({ create: { width: 400, height: 300, channels: 3, noise: { type: 'gaussian' } } });
  const cut = async (format) => (await noisy.clone().toFormat(format).toBuffer()).subarray(0, -300);
  const files = {
    'a.jfif': await picture(400, 300).jpeg().toBuffer(),
    'a.bmp': BMP,
    'bitmap.png': BMP,
    'a.avif': await picture(64, 64).avif({ effort: 0 }).toBuffer(),
  };
  for (const [name, bytes] of Object.entries(files)) {
    expect((await fetch(plus(await linkFor(page, save(name, bytes)), 'size=128'))).status, name).toBe(200);
  }
  // Browsers differ in whether they decode these.
  for (const format of ['jpeg', 'png', 'gif', 'webp']) {
    await page.evaluate(() => window.w.reset());
    await pick(page, save(`cut.${format}`, await cut(format)));
    const [link] = await page.evaluate(() => window.w.makeLinks().catch(() => []));
    if (link) expect((await fetch(plus(link, 'size=128'))).status, format).toBe(200);
    else await expect(part(page, 'refusals')).toHaveText(`cut.${format} cannot be read as an image.`);
  }
});

test('a photo of noise passes the check of the canvas, even at a low quality', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: widget('layout="image" downscale="590 0.1"') });
  const noise = { type: 'gaussian', sigma: 120 };
  const photo = await sharp({ create: { width: 600, height: 600, channels: 3, noise } })
    .jpeg({ quality: 100 })
    .toBuffer();
  expect((await sharp(await bytesAt(await linkFor(page, save('a.jpg', photo)))).metadata()).width).toBe(590);
});

test('a canvas that encodes another picture is not trusted', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: widget('layout="image" downscale="100"') });
  await page.evaluate(() => {
    const { convertToBlob } = OffscreenCanvas.prototype;
    OffscreenCanvas.prototype.convertToBlob = function (options) {
      const blank = new OffscreenCanvas(this.width, this.height);
      blank.getContext('2d');
      return convertToBlob.call(blank, options);
    };
  });
  const photo = await picture(900, 900).jpeg().toBuffer();
  expect((await bytesAt(await linkFor(page, save('a.jpg', photo)))).equals(photo)).toBe(true);
  await pick(page, save('a.bmp', BMP));
  await expect(part(page, 'refusals')).toContainText('a.bmp cannot be edited');
});

test('if the editor does not load, a picture is refused and other files go on', async ({
  page,
  serve,
  embed,
  save,
}) => {
  await page.route('**/softdrop/pictures-*', (route) => route.abort());
  await embed((await serve()).url, { body: widget('layout="compact" no-location') });
  await pick(page, [save('a.jpg', await picture(30, 20).withExif(POSITION).jpeg().toBuffer()), save('b.txt', 'b')]);
  await expect(part(page, 'refusals')).toHaveText('a.jpg: A script could not be loaded. Reload the page.');
  expect(String(await bytesAt((await linksOf(page, 1))[0]))).toBe('b');
});

test('a picture that is converted to an allowed type can replace another', async ({ page, serve, embed, save }) => {
  const { url } = await serve({ ALLOWED_TYPES: '.jpg,.png' });
  await embed(url, { body: '<form><soft-drop name="picture" layout="image"></soft-drop></form>' });
  const completed = await record(page, 'complete');
  for (const [index, name] of ['a.bmp', 'b.bmp'].entries()) {
    await pick(page, save(name, BMP));
    await expect.poll(completed).toHaveLength(index + 1);
  }
});
