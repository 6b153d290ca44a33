import { expect, test } from 'vitest';
import { randomData } from '../../test/support/data.js';
import { inGroups } from './bytes.js';

test('a stream that comes a byte at a time is held in few pieces', async () => {
  const data = randomData(50_000);
  const groups = [];
  for await (const group of inGroups(
    [...data].map((byte) => Buffer.of(byte)),
    20_000,
  ))
    groups.push(group);
  expect(Buffer.concat(groups.flat()).equals(data)).toBe(true);
  expect(groups.map((group) => group.length < 400)).toEqual([true, true, true]);
});
