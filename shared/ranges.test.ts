import fc from 'fast-check';
import { expect, test } from 'vitest';
import { covers, difference, union } from './ranges.js';

const anyRanges = fc.array(fc.tuple(fc.nat(30), fc.nat(6)).map(([start, length]) => [start, start + length]));
const members = (ranges) =>
  Array.from({ length: 40 }, (_, n) => n).filter((n) => ranges.some(([start, end]) => start <= n && n < end));

test('ranges behave as sets of integers, and come out ascending with gaps between them', () => {
  fc.assert(
    fc.property(anyRanges, anyRanges, (some, others) => {
      const [a, b] = [union(some), union(others)];
      const expected = members(some).filter((n) => !members(others).includes(n));
      expect(members(a)).toEqual(members(some));
      expect(members(difference(a, b))).toEqual(expected);
      expect(covers(b, a)).toBe(expected.length === 0);
      for (const edges of [a.flat(), difference(a, b).flat()]) {
        expect(edges).toEqual([...new Set(edges)].sort((x, y) => x - y));
      }
    }),
  );
});
