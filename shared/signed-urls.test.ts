import { expect, test } from 'vitest';
import { unsigned } from './signed-urls.js';

test('a URL that is signed anew stands for the same, and one for another file or transfer does not', () => {
  expect(unsigned('/d/first?file=0&signed=abc.1000.all')).toBe(unsigned('/d/second?file=0&signed=abc.2000.0'));
  const different = [
    '/d/a?file=0&signed=abc.1000.all',
    '/d/a?file=1&signed=abc.1000.all',
    '/d/a?simple=y&signed=abc.1000.all',
    '/d/a?file=0&signed=def.1000.all',
    '/one.txt?signed=yes',
    '/two.txt?signed=yes',
    '/two.txt',
  ];
  expect(new Set(different.map(unsigned)).size).toBe(different.length);
});
