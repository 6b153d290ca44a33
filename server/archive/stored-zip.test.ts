import { execFileSync } from 'node:child_process';
import { closeSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { md5, MiB, randomData } from '../../test/support/data.js';
import { scratchFolder } from '../../test/support/service.js';
import { readWithJava, unzip } from '../../test/support/zip.js';
import { combineCrc32 } from '../files/crc32.js';
import { collect } from '../support/bytes.js';
import { entryOfBytes, storedZip } from './stored-zip.js';

const TIME = Date.UTC(2026, 2, 1, 14, 5, 30);
const whole = (zip) => collect(zip.read(0, zip.size));

const ZEROS = Buffer.alloc(4 * MiB);
function entryOfZeros(path, blockCount) {
  const blocks = Array(blockCount).fill({ size: ZEROS.length, crc32: crc32(ZEROS) });
  function* read(start, end) {
    for (let at = start; at < end; at += ZEROS.length) yield ZEROS.subarray(0, end - at);
  }
  return { path, size: blockCount * ZEROS.length, crc32: combineCrc32(blocks), read };
}

/** Leaves holes for the zeros, so that gigabytes take no room. */
async function saveSparsely(zip) {
  const path = join(scratchFolder(), 'a.zip');
  const file = openSync(path, 'w');
  let position = 0;
  for await (const piece of zip.read(0, zip.size)) {
    if (piece.buffer !== ZEROS.buffer) writeSync(file, piece, 0, piece.length, position);
    position += piece.length;
  }
  closeSync(file);
  expect(position).toBe(zip.size);
  return path;
}

const past4GiB = () =>
  storedZip([entryOfZeros('zeros.bin', 1025), entryOfBytes('after.txt', Buffer.from('after'))], TIME);

test('any range is that slice of the whole', async () => {
  const files = fc.array(
    fc.tuple(fc.string({ unit: 'grapheme', minLength: 1 }), fc.oneof(fc.nat(50), fc.nat(80_000))),
    { maxLength: 8 },
  );
  await fc.assert(
    fc.asyncProperty(files, fc.nat(), fc.nat(), async (specs, a, b) => {
      const zip = storedZip(
        specs.map(([path, size]) => entryOfBytes(path, randomData(size, path))),
        TIME,
      );
      const bytes = await whole(zip);
      const [start, end] = [a % (zip.size + 1), b % (zip.size + 1)].sort((x, y) => x - y);
      expect(bytes.length).toBe(zip.size);
      expect(md5(await collect(zip.read(start, end)))).toBe(md5(bytes.subarray(start, end)));
    }),
    { seed: 1, numRuns: 200 },
  );
});

// These digests are part of the stored format: links that exist are resumed against exactly these bytes.
test('the bytes of a zip never change', async () => {
  const small = storedZip(
    [entryOfBytes('é/计划.txt', Buffer.from('hello')), entryOfBytes('empty', Buffer.alloc(0))],
    TIME,
  );
  const large = past4GiB();
  expect(md5(await whole(small))).toBe('63efc6d080c9eaefe9c0a51a29d20003');
  expect(md5(await collect(large.read(0, 100)))).toBe('fd5767d7350b6d5ae98b51a364ee2a46');
  expect(md5(await collect(large.read(large.size - 400, large.size)))).toBe('9c5ee30e4d73510db075bf567bfee7ce');
});

test('more than 65,535 entries can be read', async () => {
  const entries = Array.from({ length: 66_000 }, (_, n) => entryOfBytes(`${n}.txt`, Buffer.from(`${n}`)));
  const { files } = await unzip(await whole(storedZip(entries, TIME)));
  expect(Object.keys(files)).toHaveLength(66_000);
  expect(files['65999.txt']).toBe(md5('65999'));
});

test('a file past 4 GiB, and one behind it, can be read by unzip, Python and Java', async () => {
  const path = await saveSparsely(past4GiB());
  const run = (program, ...args) => execFileSync(program, args, { encoding: 'utf8' }).trim();
  const python =
    'import sys, zipfile; z = zipfile.ZipFile(sys.argv[1]); print(z.getinfo("zeros.bin").file_size, z.read("after.txt").decode())';
  expect(run('unzip', '-p', path, 'after.txt')).toBe('after');
  expect(run('unzip', '-l', path)).toMatch(/4299161600 .* zeros\.bin/);
  expect(run('python3', '-c', python, path)).toBe('4299161600 after');
  expect(await readWithJava(path)).toEqual({ 'zeros.bin': 4299161600, 'after.txt': 5 });
});
