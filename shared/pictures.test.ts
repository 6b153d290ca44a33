import sharp from 'sharp';
import { expect, test } from 'vitest';
import { canBeResized, MAX_PICTURE_SIZE, pictureFormatOf } from './pictures.js';

const plain = () => sharp({ create: { width: 16, height: 16, channels: 3, background: 'teal' } }).withMetadata();
const deep = () => plain().toColourspace('rgb16');

test.each([
  ['a JPEG', 'jpeg', plain().jpeg(), 200, 220],
  ['a progressive JPEG', 'jpeg', plain().jpeg({ progressive: true }), 70, 108],
  ['one in full colour', 'jpeg', plain().jpeg({ progressive: true, chromaSubsampling: '4:4:4' }), 45, 50],
  ['a PNG', 'png', plain().png(), 69, 71],
  ['a PNG of 16 bits', 'png', deep().png(), 69, 71],
  ['an interlaced one', 'png', deep().png({ progressive: true }), 24, 35],
  ['a GIF', 'gif', plain().gif(), 40, 50],
  ['a WebP', 'webp', plain().webp(), 50, 60],
  ['an AVIF', 'avif', plain().avif({ effort: 0 }), 13, 20],
  ['a TIFF', 'tiff', plain().tiff(), 50, 70],
  ['a BigTIFF', 'tiff', plain().tiff({ bigtiff: true }), 50, 70],
])('%s is known by its content, and has its own limit of megapixels', async (_name, format, image, within, beyond) => {
  const header = await image.toBuffer();
  const fits = (megapixels, size = 1000) => {
    const height = Math.sqrt((megapixels * 1e6 * 3) / 4);
    return canBeResized({ header, size, width: (height * 4) / 3, height });
  };
  expect(pictureFormatOf(header)).toBe(format);
  expect([fits(within), fits(beyond), fits(1, MAX_PICTURE_SIZE + 1)]).toEqual([true, false, false]);
});

test.each(['', 'BM6\0\0\0', '<svg xmlns="http://www.w3.org/2000/svg"/>', '\0\0\0\x18ftypheic\0\0\0\0mif1heic'])(
  '%j is no picture that can be resized',
  (start) => expect(canBeResized({ header: Buffer.from(start), size: 99, width: 9, height: 9 })).toBe(false),
);

test('a JPEG whose header cannot be read is taken to be of the costliest kind', () => {
  const header = Buffer.from([0xff, 0xd8, 0xff, 0xe1, 0xff, 0xff]);
  expect([5000, 7000].map((side) => canBeResized({ header, size: 99, width: side, height: side }))).toEqual([
    true,
    false,
  ]);
});
