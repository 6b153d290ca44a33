import fc from 'fast-check';
import { expect, test } from 'vitest';
import { md5, MiB, randomData } from '../../test/support/data.js';
import { Budget } from '../support/budget.js';
import { Checksummer } from './blocks.js';
import { VerifiedReader } from './verified-read.js';

const DATA = randomData(2.5 * MiB);
const FILE = { id: 'a', ...new Checksummer().update(DATA).finish() };

function storeOf(bytes) {
  return {
    async *read(_key, start, end) {
      for (let at = start; at < end; at += 100_000) yield bytes.subarray(at, Math.min(end, at + 100_000));
    },
  };
}

test.for([0, 8 * MiB])('with %i bytes to hold blocks in, a range ends before a damaged block', async (memory) => {
  const place = fc.integer({ min: 0, max: DATA.length - 1 });
  const property = fc.asyncProperty(place, place, place, async (a, b, damagedAt) => {
    const [start, end] = [Math.min(a, b), Math.max(a, b) + 1];
    const stored = Buffer.from(DATA);
    stored[damagedAt] ^= 1;
    const pieces = [];
    let code;
    try {
      for await (const piece of new VerifiedReader(storeOf(stored), new Budget(memory)).read(FILE, start, end))
        pieces.push(piece);
    } catch (error) {
      code = error.code;
    }
    const block = damagedAt - (damagedAt % MiB);
    const touched = start < block + MiB && end > block;
    expect(code).toBe(touched ? 'file_damaged' : undefined);
    expect(md5(Buffer.concat(pieces))).toBe(md5(DATA.subarray(start, touched ? block : end)));
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});
