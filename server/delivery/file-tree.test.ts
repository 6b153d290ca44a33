import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FileTree } from './file-tree.js';

/** A file system like exFAT's: it ignores letter case, and refuses some characters. */
function strictFileSystem() {
  const made = new Set();
  return async (path) => {
    const code = /[:?]/.test(path) ? 'EINVAL' : made.has(path.toLowerCase()) && 'EEXIST';
    if (code) throw Object.assign(new Error(code), { code });
    made.add(path.toLowerCase());
  };
}

async function placeAll(tree, paths) {
  const placed = [];
  for (const path of paths) placed.push(await tree.addFile(path));
  return placed;
}

test('only the names that the target refuses are changed', async () => {
  const paths = ['14:05/aux.dat', '14:05/a?.txt', '14_05/b', 'A.fcs', 'a.fcs', 'a (2).fcs'];
  expect(await placeAll(new FileTree(1000, strictFileSystem()), paths)).toEqual([
    '14_05/aux.dat',
    '14_05/a_.txt',
    '14_05 (2)/b',
    'A.fcs',
    'a (2).fcs',
    'a (2) (2).fcs',
  ]);
});

test('a failure that no other name would cure is passed on', async () => {
  const full = () => Promise.reject(Object.assign(new Error('full'), { code: 'ENOSPC' }));
  await expect(new FileTree(1000, full).addFile('a:b')).rejects.toThrow('full');
});

test('any paths get places of their own, inside the folder and within its limits', async () => {
  const piece = fc.constantFrom('a', 'A', ' (2)', '.', '..', '/', '\\', ':', '\0', 'é'.repeat(127), 'long paths');
  const paths = fc.array(fc.array(piece, { maxLength: 12 }).map((pieces) => pieces.join('')));
  const property = fc.asyncProperty(paths, fc.boolean(), async (sent, isStrict) => {
    const placed = await placeAll(new FileTree(600, isStrict ? strictFileSystem() : undefined), sent);
    for (const [position, path] of placed.entries()) {
      const clashes = (other, index) => index !== position && `${other}/`.startsWith(`${path}/`);
      expect(placed.filter(clashes)).toEqual([]);
      expect(Buffer.byteLength(path)).toBeLessThanOrEqual(600);
      for (const name of path.split('/')) {
        expect(name).not.toMatch(/^\.{0,2}$|[\\\0]/);
        expect(Buffer.byteLength(name)).toBeLessThanOrEqual(255);
      }
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});
