import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { md5, MiB, randomData } from '../../test/support/data.js';
import { Checksummer, unpackBlocks } from './blocks.js';
import { combineCrc32 } from './crc32.js';

fc.configureGlobal({ seed: 1 });

test('the CRCs of pieces combine to the CRC of the whole', () => {
  fc.assert(
    fc.property(fc.array(fc.uint8Array({ maxLength: 300 })), (pieces) => {
      const combined = combineCrc32(pieces.map((piece) => ({ size: piece.length, crc32: crc32(Buffer.from(piece)) })));
      expect(combined).toBe(crc32(Buffer.concat(pieces)));
    }),
  );
});

test('checksums do not depend on how the bytes were split', () => {
  const data = randomData(2 * MiB + 5);
  const blocks = [0, MiB, 2 * MiB].map((start) => {
    const bytes = data.subarray(start, start + MiB);
    return { start, size: bytes.length, crc32: crc32(bytes) };
  });
  fc.assert(
    fc.property(fc.array(fc.oneof(fc.nat(data.length), fc.constantFrom(MiB, 2 * MiB))), (cuts) => {
      const summer = new Checksummer();
      [0, ...cuts.sort((a, b) => a - b)].forEach((start, index) => summer.update(data.subarray(start, cuts[index])));
      const sums = summer.finish();
      expect(sums).toMatchObject({ size: data.length, md5: md5(data), crc32: crc32(data) });
      expect([...unpackBlocks(sums.blocks)]).toEqual(blocks);
    }),
    { numRuns: 20 },
  );
});
