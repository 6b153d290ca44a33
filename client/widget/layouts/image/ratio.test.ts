import { expect, test } from 'vitest';
import { readRatio } from './ratio.js';

test.each(['3:2', '3/2', ' 3 : 2 ', '300x200', '3×2', '３：２', '1.5', '1,5'])('%j is a ratio', (text) =>
  expect(readRatio(text)).toBe(1.5),
);

test('an attribute without a value is a square', () => expect(readRatio('')).toBe(1));

test.each([null, 'square', '0', '1:0', '1:', ':1', '-1:-1', '1:2:3', '100:1'])('%j is none', (text) =>
  expect(readRatio(text)).toBeUndefined(),
);
