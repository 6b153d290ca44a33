import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cleanPath, PathNamer } from './paths.js';

fc.configureGlobal({ seed: 1 });

test.each([
  ['survey/计划 2026.csv', 'survey/计划 2026.csv'],
  ['.gitignore', '.gitignore'],
  ['👩‍🔬 می‌خواهم.txt', '👩‍🔬 می‌خواهم.txt'],
  ['../../etc/passwd', 'etc/passwd'],
  ['/a//b/./c', 'a/b/c'],
  ['C:\\data\\..\\a.txt', 'data/a.txt'],
  ['.. /a', '_/a'],
  ['survey/...', 'survey/_'],
  ['survey/ /a', 'survey/_/a'],
  [`survey/${'.'.repeat(300)}a a`, 'survey/_'],
  ['a\r\nb\0.txt', 'a__b_.txt'],
  ['what?: "x".txt', 'what__ _x_.txt'],
  ['invoice\u202Efdp.exe', 'invoice_fdp.exe'],
  ['tool.exe. ', 'tool.exe'],
  ['NUL.txt', 'NUL_.txt'],
  ['console.txt', 'console.txt'],
  ['half\ud83d.txt', 'half_.txt'],
  ['', 'file'],
  ['..', 'file'],
  [`${'é'.repeat(300)}.tar.gz`, `${'é'.repeat(116)}.tar.gz`],
])('%j becomes %j', (path, clean) => expect(cleanPath(path)).toBe(clean));

function named(paths) {
  const namer = new PathNamer(['README.TXT']);
  return paths.map((path) => namer.name(path));
}

test.each([
  [
    ['a.txt', 'A.TXT', 'a.txt', 'a (2).txt'],
    ['a.txt', 'A (2).TXT', 'a (3).txt', 'a (2) (2).txt'],
  ],
  [
    ['readme.txt', 'docs/readme.txt'],
    ['readme (2).txt', 'docs/readme.txt'],
  ],
  [
    ['a', 'a/b', 'a/c'],
    ['a', 'a (2)/b', 'a (2)/c'],
  ],
  [
    ['survey/...', 'survey/. .', 'survey/a.txt'],
    ['survey/_', 'survey/_ (2)', 'survey/a.txt'],
  ],
  [
    ['a/b', 'a'],
    ['a/b', 'a (2)'],
  ],
  [
    ['Photos/1.jpg', 'photos/1.jpg'],
    ['Photos/1.jpg', 'Photos/1 (2).jpg'],
  ],
  [
    ['\u00e9', 'e\u0301'],
    ['\u00e9', 'e\u0301 (2)'],
  ],
  [
    ['north/1.txt', 'south/1.txt'],
    ['north/1.txt', 'south/1.txt'],
  ],
])('%j are named %j', (paths, names) => expect(named(paths)).toEqual(names));

const awkward = fc.constantFrom(
  'a',
  'A',
  '/',
  '\\',
  '.',
  '..',
  ' ',
  ' (2)',
  'ß',
  'SS',
  'ς',
  'σ',
  'C:',
  'README.TXT',
  'x'.repeat(130),
);
const anyPath = fc.string({
  unit: fc.oneof({ arbitrary: awkward, weight: 6 }, fc.string({ unit: 'binary', minLength: 1, maxLength: 1 })),
  maxLength: 6,
});

test('no name climbs out, is too long, or meets another file or folder in any letter case', () => {
  fc.assert(
    fc.property(fc.array(anyPath, { maxLength: 30 }), (paths) => {
      const names = named(paths);
      for (const segment of names.flatMap((name) => name.split('/'))) {
        expect(segment).not.toMatch(/^$|[. ]$|[\\:\p{Cc}]/u);
        expect(Buffer.byteLength(segment)).toBeLessThanOrEqual(255);
      }
      for (const fold of ['toLowerCase', 'toUpperCase']) {
        const folded = ['README.TXT', ...names].map((name) => name[fold]());
        expect(new Set(folded).size).toBe(folded.length);
        expect(folded.filter((name) => folded.some((other) => other.startsWith(`${name}/`)))).toEqual([]);
      }
    }),
    { numRuns: 300 },
  );
});

test('50,000 equal names are all numbered', () => {
  expect(named(Array(50_000).fill('a.txt')).at(-1)).toBe('a (50000).txt');
});

test('paths and folders past their limits are refused', () => {
  expect(() => cleanPath('a/'.repeat(2049))).toThrow(/more than 4096 characters/);
  expect(() => named(Array.from({ length: 101 }, (_, n) => `${n}/${'a/'.repeat(1000)}f`))).toThrow(
    /at most 100000 folders/,
  );
});
