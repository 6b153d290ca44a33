// Our age against the public test vectors, and against the reference program.
import { createHash } from 'node:crypto';
import { inflateSync } from 'node:zlib';
import * as vectors from 'cctv-age';
import { describe, expect, test } from 'vitest';
import { decrypt } from '../../../../client/engine/encryption/age/decrypt.js';
import { newFileKeys } from '../../../../client/engine/encryption/age/header.js';
import { identitiesIn, isRecipient } from '../../../../client/engine/encryption/age/keys.js';
import { portableCipher, sealedSizeOf, sealPieces } from '../../../../client/engine/encryption/age/pieces.js';
import { parseManifest } from '../../../../client/engine/encryption/manifest.js';
import { nodeCipher } from '../../../../client/engine/platform/node/cipher.js';
import { ageDecrypt, ageEncrypt, ageKeygen } from '../../../support/age.js';
import { md5, randomData } from '../../../support/data.js';

const PIECE = 64 * 1024;
const key = ageKeygen();

async function open(file, options) {
  async function* inOddChunks() {
    for (let at = 0; at < file.length; at += 10_007) yield file.subarray(at, at + 10_007);
  }
  const pieces = [];
  for await (const piece of decrypt(inOddChunks(), options)) pieces.push(piece);
  return Buffer.concat(pieces);
}

function parseVector([name, bytes]) {
  const whole = Buffer.from(bytes);
  const end = whole.indexOf('\n\n');
  const lines = whole.subarray(0, end).toString().split('\n');
  const all = (wanted) =>
    lines.flatMap((line) => (line.startsWith(`${wanted}: `) ? line.slice(wanted.length + 2) : []));
  const file = whole.subarray(end + 2);
  return { name, all, file: all('compressed').length > 0 ? inflateSync(file) : file };
}

/** Softdrop has no use for armour or passphrases. */
const ordinary = Object.entries(vectors)
  .map(parseVector)
  .filter(({ all }) => all('armored').length === 0 && all('passphrase').length === 0);

test('the vectors cover every outcome', () => {
  const outcomes = new Set(ordinary.map(({ all }) => all('expect')[0]));
  expect([...outcomes].sort()).toEqual(['HMAC failure', 'header failure', 'no match', 'payload failure', 'success']);
});

describe.each([
  ["the browsers' cipher", portableCipher],
  ["Node's cipher", nodeCipher],
])('%s', (_, cipher) => {
  test.each(ordinary)('vector $name', async ({ all, file }) => {
    const outcome = await open(file, { identities: all('identity'), cipher }).then(
      (plain) => createHash('sha256').update(plain).digest('hex'),
      (error) => error.code,
    );
    expect(outcome).toBe({ success: all('payload')[0], 'no match': 'wrong_key' }[all('expect')[0]] ?? 'damaged');
  });

  test.each([0, 1, PIECE - 1, PIECE, PIECE + 1, 2 * PIECE - 1, 2 * PIECE, 2 * PIECE + 1])(
    '%d bytes pass to and from age',
    async (size) => {
      const plain = randomData(size);
      const { preamble, payloadKey } = await newFileKeys(key.recipient);
      const ours = Buffer.concat([preamble, sealPieces(cipher, { payloadKey, first: 0, plain, endsFile: true })]);
      expect(md5(ageDecrypt(ours, key.identity))).toBe(md5(plain));
      const theirs = ageEncrypt(plain, key.recipient);
      expect(md5(await open(theirs, { identities: [key.identity], cipher }))).toBe(md5(plain));
      expect([ours.length, theirs.length]).toEqual([sealedSizeOf(size), sealedSizeOf(size)]);
    },
  );
});

test('a key is found in a key file and in a mangled link, and a mistyped one is not', async () => {
  for (const text of [key.file, `#${key.identity.toLowerCase()}).`]) {
    expect(await identitiesIn(text)).toEqual([key.identity]);
  }
  const mistyped = (text) => text.slice(0, -1) + (/q$/i.test(text) ? 'p' : 'q');
  for (const text of [mistyped(key.identity), key.identity.slice(0, -1), key.recipient]) {
    expect(await identitiesIn(text)).toEqual([]);
  }
  expect([key.recipient, mistyped(key.recipient), key.identity, ''].map(isRecipient)).toEqual([
    true,
    false,
    false,
    false,
  ]);
});

test("a manifest's paths and note are made safe, and one of another form is refused", () => {
  const manifest = (paths, more) =>
    JSON.stringify({
      version: 1,
      files: paths.map((path) => ({ path, size: 1, preamble: '' })),
      folders: ['../e'],
      fields: [],
      ...more,
    });
  const { files, folders } = parseManifest(manifest(['../../a', '/a', 'C:\\b\u202e.exe']));
  expect([files.map(({ path }) => path), folders]).toEqual([['a', 'a (2)', 'b_.exe'], ['e/']]);
  const { message } = parseManifest(manifest(['a'], { message: 'a\u0007\u202e\ud83d\tb\n😀' }));
  expect(message).toBe('a\tb\n😀');
  for (const json of ['', 'null', manifest([]), manifest([7]), manifest(['a'], { version: 2 })]) {
    expect(() => parseManifest(json)).toThrow('newer version');
  }
});
