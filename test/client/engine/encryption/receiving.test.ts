// What a recipient gets from a store that has been tampered with. `age` makes the files here.
import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { EncryptedContents } from '../../../../client/engine/encryption/receiving/contents.js';
import { entryOfBytes, storedZip } from '../../../../server/archive/stored-zip.js';
import { ageEncrypt, ageKeygen } from '../../../support/age.js';
import { md5, randomData } from '../../../support/data.js';
import { unzip } from '../../../support/zip.js';

const [PREAMBLE, PIECE] = [184, 65_552];
const key = ageKeygen();
const plain = ['a', 'b'].map((seed) => randomData(3 * 65_536, seed));
const [a, b] = plain.map((bytes) => ageEncrypt(bytes, key.recipient));

async function* once(bytes) {
  yield bytes;
}

async function contentsOf(sealedFiles, folders = []) {
  const files = sealedFiles.map((sealed, index) => ({
    path: `${index}.bin`,
    size: plain[index].length,
    modifiedAt: '1970-01-01T00:00:00Z',
    preamble: createHash('sha256').update(sealed.subarray(0, PREAMBLE)).digest('hex'),
  }));
  const manifest = ageEncrypt(JSON.stringify({ version: 1, files, folders, fields: [] }), key.recipient);
  return EncryptedContents.open(once(manifest), [key.identity]);
}

async function* zipOf(entries) {
  const zip = await storedZip(
    [Buffer.from('manifest'), ...entries].map((bytes, at) => entryOfBytes(`${at}.age`, bytes)),
    Date.now(),
  );
  yield* zip.read(0, zip.size);
}

/** The bytes that were given out, and the error that ended them. */
async function drain({ chunks, size }) {
  const parts = [];
  let code;
  try {
    for await (const chunk of chunks) parts.push(chunk);
  } catch (error) {
    code = error.code;
  }
  const bytes = Buffer.concat(parts);
  return { bytes, code, looksWhole: bytes.length >= size };
}

test('untouched files come as a zip of the announced size, with their empty folders', async () => {
  const all = (await contentsOf([a, b], ['empty'])).all(zipOf([a, b]));
  const { bytes } = await drain(all);
  expect([all.name, all.size]).toEqual(['0 and 1 more.zip', bytes.length]);
  expect((await unzip(bytes)).files).toEqual({ '0.bin': md5(plain[0]), '1.bin': md5(plain[1]), 'empty/': md5('') });
});

const piece = (file, number) => file.subarray(PREAMBLE + number * PIECE, PREAMBLE + (number + 1) * PIECE);
const withPieces = (...pieces) => Buffer.concat([a.subarray(0, PREAMBLE), ...pieces]);
const flipped = (position) => a.map((byte, at) => (at === position ? byte ^ 1 : byte));

test.each([
  ['a changed header', flipped(40)],
  ['a changed nonce', flipped(PREAMBLE - 1)],
  ['a changed piece', flipped(PREAMBLE + PIECE + 5)],
  ['a changed last tag', flipped(a.length - 1)],
  ['a cut inside a piece', a.subarray(0, -1)],
  ['a cut between pieces', a.subarray(0, -PIECE)],
  ['no bytes at all', Buffer.alloc(0)],
  ['swapped pieces', withPieces(piece(a, 1), piece(a, 0), piece(a, 2))],
  ['a dropped piece', withPieces(piece(a, 0), piece(a, 2))],
  ["another file's piece", withPieces(piece(a, 0), piece(b, 1), piece(a, 2))],
  ['another file of the same size', b],
])('%s gives an error, alone and in a zip', async (_, changed) => {
  const [one, both] = [await contentsOf([a]), await contentsOf([a, b])];
  const ways = [
    one.file(one.manifest.files[0], once(changed)),
    one.all(zipOf([changed])),
    both.all(zipOf([changed, b])),
  ];
  for (const way of ways) expect(await drain(way)).toMatchObject({ code: 'damaged', looksWhole: false });
});

test.each([
  ['swapped files', [b, a]],
  ['a dropped first file', [b]],
  ['a dropped last file', [a]],
])('%s give an error', async (_, entries) => {
  expect(await drain((await contentsOf([a, b])).all(zipOf(entries)))).toMatchObject({
    code: 'damaged',
    looksWhole: false,
  });
});
