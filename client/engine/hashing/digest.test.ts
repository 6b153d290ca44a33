import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { md5, randomData } from '../../../test/support/data.js';
import { createNodePlatform } from '../platform/node/platform.js';
import { hashOnPage } from './on-page.js';

const hashes = [
  ['Node', createNodePlatform().hash],
  ['the page', hashOnPage],
];

test.each(hashes)('%s gives the right digests however the bytes are cut', async (_, hash) => {
  const inputs = fc.array(fc.array(fc.nat(300_000), { maxLength: 3 }), { maxLength: 3 });
  const property = fc.asyncProperty(inputs, fc.integer({ min: 1000, max: 400_000 }), async (sizes, chunkSize) => {
    const contents = sizes.map((parts) => parts.map((size) => randomData(size, size)));
    const expected = contents.map((parts) => {
      const whole = Buffer.concat(parts);
      const starts = Array.from({ length: Math.ceil(whole.length / chunkSize) }, (_, n) => n * chunkSize);
      return { md5: md5(whole), crc32: starts.map((at) => crc32(whole.subarray(at, at + chunkSize))) };
    });
    const given = contents.map((parts) => parts.map((bytes, n) => (n % 2 ? new Uint8Array(bytes) : new Blob([bytes]))));
    expect(await hash(given, chunkSize)).toEqual(expected);
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
});

test.each(hashes)('%s refuses a source that is shorter than it says', async (_, hash) => {
  const short = new Blob(['short']);
  const shrunk = { size: 10, slice: () => short, arrayBuffer: () => short.arrayBuffer() };
  await expect(hash([[shrunk]], 4)).rejects.toThrow('The size has changed.');
});

test('the page gets turns while it hashes bytes that are in memory', async () => {
  let turns = 0;
  const timer = setInterval(() => turns++, 1);
  await hashOnPage([[new Uint8Array(32 * 2 ** 20)]], 2 ** 20);
  clearInterval(timer);
  expect(turns).toBeGreaterThan(2);
});
