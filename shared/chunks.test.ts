import fc from 'fast-check';
import { expect, test } from 'vitest';
import { chunkCount, chunkLength, chunkSizeFor, everyChunk, fromRanges, MAX_CHUNKS, MiB, toRanges } from './chunks.js';

fc.configureGlobal({ seed: 1 });

test('a chunk is one unit, and larger only to stay within the most chunks', () => {
  expect(chunkSizeFor(0, MiB)).toBe(MiB);
  expect(chunkSizeFor(MAX_CHUNKS * MiB, MiB)).toBe(MiB);
  expect(chunkSizeFor(MAX_CHUNKS * MiB + 1, MiB)).toBe(2 * MiB);
  fc.assert(
    fc.property(fc.integer({ min: 0, max: 2 ** 45 }), fc.constantFrom(MiB, 8 * MiB), (size, unit) => {
      const chunkSize = chunkSizeFor(size, unit);
      expect(chunkSize % unit).toBe(0);
      expect(chunkCount({ size, chunkSize })).toBeLessThanOrEqual(MAX_CHUNKS);
      expect(chunkSize === unit || chunkCount({ size, chunkSize: chunkSize - unit }) > MAX_CHUNKS).toBe(true);
    }),
  );
});

test('the chunks of a file are full but for the last, and add up to it', () => {
  fc.assert(
    fc.property(fc.record({ size: fc.nat(5000), chunkSize: fc.integer({ min: 1, max: 600 }) }), (layout) => {
      const lengths = [...fromRanges(everyChunk(layout))].map((number) => chunkLength(layout, number));
      expect(lengths.reduce((sum, length) => sum + length, 0)).toBe(layout.size);
      expect(
        lengths.every((length, n) => length === layout.chunkSize || (n === lengths.length - 1 && length > 0)),
      ).toBe(true);
    }),
  );
});

test('ranges give back the same numbers, and no two of them touch', () => {
  expect(toRanges([0, 1, 2, 5, 7, 8])).toEqual([
    [0, 2],
    [5, 5],
    [7, 8],
  ]);
  fc.assert(
    fc.property(fc.uniqueArray(fc.nat(40)), (numbers) => {
      const ranges = toRanges(numbers.sort((a, b) => a - b));
      expect([...fromRanges(ranges)]).toEqual(numbers);
      expect(ranges.every(([first], index) => index === 0 || first > ranges[index - 1][1] + 1)).toBe(true);
    }),
  );
});
