import { expect, test } from 'vitest';
import { parseSize } from './numbers.js';
import { formatSize } from './sizes.js';

test.each([
  ['1048576', 1048576],
  ['0', 0],
  ['10MB', 10_000_000],
  ['10 MiB', 10_485_760],
  [' 10 mib ', 10_485_760],
  ['10m', 10_485_760],
  ['2Gi', 2 ** 31],
  ['1.5GB', 1_500_000_000],
  ['1,5GB', 1_500_000_000],
  ['1,048,576 bytes', 1048576],
  ['１０\u00a0ＭＢ', 10_000_000],
  ['.5 KiB', 512],
  ['12 bytes', 12],
  ['1TB', 1e12],
  ['', undefined],
  ['-1', undefined],
  ['1.5', undefined],
  ['1,500GB', undefined],
  ['ten', undefined],
  ['10 XB', undefined],
  ['99999PiB', undefined],
])('the size %j is %s', (text, bytes) => expect(parseSize(text)).toBe(bytes));

test.each([
  [0, '0 bytes'],
  [1, '1 byte'],
  [1023, '1023 bytes'],
  [1536, '1.5 KiB'],
  [2 ** 20 - 1, '1 MiB'],
  [100 * 2 ** 30, '100 GiB'],
])('%i bytes read %s', (bytes, text) => expect(formatSize(bytes)).toBe(text));
