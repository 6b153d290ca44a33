import fc from 'fast-check';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { withoutLocation } from './location.js';

const LATITUDE = 0x12345678;
const XMP = `<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
  <rdf:Description exif:GPSLatitude="48,51.5N" drone-dji:GpsLongtitude='+2.2945' xmp:Rating="5">
  <exif:GPSLongitude>2,17.7E</exif:GPSLongitude></rdf:Description></rdf:RDF></x:xmpmeta>`;

const plain = () => sharp({ create: { width: 64, height: 48, channels: 3, background: '#c03010' } });
const located = () =>
  plain()
    .withMetadata({ orientation: 6 })
    .withExifMerge({ IFD0: { Make: 'Camera' }, IFD3: { GPSLatitudeRef: 'N', GPSLatitude: `${LATITUDE}/1 2/1 3/1` } });

function hasLatitude(bytes) {
  const number = Buffer.from(LATITUDE.toString(16), 'hex');
  return bytes.includes(number) || bytes.includes(number.reverse());
}

async function clean(bytes, format) {
  const copy = await withoutLocation(new Blob([bytes]), `image/${format}`);
  return copy && Buffer.from(await copy.arrayBuffer());
}

describe.each(['jpeg', 'png', 'webp', 'avif'])('%s', (format) => {
  test('loses its position, and keeps its pixels, orientation and camera', async () => {
    const before = await located().withXmp(XMP).toFormat(format).toBuffer();
    const after = await clean(before, format);
    const [old, metadata] = await Promise.all([before, after].map((bytes) => sharp(bytes).metadata()));
    expect([hasLatitude(before), hasLatitude(after)]).toEqual([true, false]);
    expect(String(old.xmp)).toContain('48,51.5N');
    expect(String(metadata.xmp)).not.toMatch(/gps|48,51|2\.2945|2,17/i);
    expect([metadata.orientation, metadata.exif.includes('Camera')]).toEqual([old.orientation, true]);
    expect((await sharp(after).raw().toBuffer()).equals(await sharp(before).raw().toBuffer())).toBe(true);
  });

  test('is left alone if it has none', async () => {
    const bytes = await plain()
      .withExif({ IFD0: { Make: 'Camera' } })
      .toFormat(format)
      .toBuffer();
    expect(await clean(bytes, format)).toBeUndefined();
  });
});

test('a big-endian TIFF loses its position, and keeps the entries around it', async () => {
  const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
  const [width, last] = ['0100 0003 00000001 00400000', '9999 0003 00000001 00070000'];
  const gps = '0001 0002 0005 00000001 00000044 00000000 12345678 00000001';
  const after = await clean(
    hex(`4d4d002a00000008 0003 ${width} 8825 0004 00000001 00000032 ${last} 00000000 ${gps}`),
    'tiff',
  );
  expect(after).toEqual(hex(`4d4d002a00000008 0002 ${width} ${last} ${'00'.repeat(16)} 0001 ${'00'.repeat(24)}`));
});

test('the preview and the video that a phone appends lose it too', async () => {
  const video = Buffer.from('\xa9xyz\0\x12\x15\xc7+48.8583+002.2945/', 'latin1');
  const after = await clean(
    Buffer.concat([await plain().jpeg().toBuffer(), await located().jpeg().toBuffer(), video]),
    'jpeg',
  );
  expect([hasLatitude(after), after.includes('48.8583')]).toEqual([false, false]);
});

test('damaged metadata raises no error, and does not change the size', async () => {
  const whole = await located().jpeg().toBuffer();
  const damage = fc.array(fc.tuple(fc.nat(300), fc.nat(255)), { maxLength: 8 });
  const property = fc.asyncProperty(damage, fc.nat(whole.length), async (changes, length) => {
    const bytes = Buffer.from(whole);
    for (const [at, value] of changes) bytes[at] = value;
    expect((await clean(bytes.subarray(0, length), 'jpeg'))?.length ?? length).toBe(length);
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});
