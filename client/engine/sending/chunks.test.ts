import fc from 'fast-check';
import { expect, test } from 'vitest';
import { endOfRun } from './chunks.js';

const CHUNK = 100;

test('a run is never empty, stays in its range, and splits a chunk only where it may and must', () => {
  const length = fc.integer({ min: 1, max: 500 });
  const property = fc.property(fc.nat(500), length, length, fc.boolean(), (start, available, size, maySplit) => {
    const end = endOfRun([start, start + available], size, CHUNK, maySplit);
    expect(end).toBeGreaterThan(start);
    expect(end).toBeLessThanOrEqual(start + available);
    const isWithinChunk = end % CHUNK !== 0 && end < start + available;
    if (isWithinChunk) expect([maySplit, (start % CHUNK) + size < CHUNK]).toEqual([true, true]);
    if (maySplit) expect(end - start).toBeLessThanOrEqual(size);
  });
  fc.assert(property, { seed: 25, numRuns: 500 });
});
