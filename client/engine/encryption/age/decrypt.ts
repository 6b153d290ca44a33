import { ByteReader, concat } from '../../../../shared/bytes.js';
import { nodeCipher } from '../../platform/node/cipher.js';
import { isBrowser } from '../../platform/platform.js';
import { sha256 } from '../bytes.js';
import { DecryptionError } from '../errors.js';
import { openPreamble } from './header.js';
import { NONCE_SIZE, nonceOf, portableCipher, SEALED_PIECE_SIZE, TAG_SIZE, type Bytes, type Cipher } from './pieces.js';

const MAX_HEADER_SIZE = 64 * 1024;
const HEADER_END = '---';

export interface DecryptOptions {
  identities: readonly string[];
  /** The SHA-256 that the header and the nonce must have. */
  preambleDigest?: string;
  cipher?: Cipher;
}

async function readPreamble(reader: ByteReader): Promise<Bytes> {
  const lines = [];
  for (let room = MAX_HEADER_SIZE; ;) {
    const line = await reader.readLine(room);
    if (line.length === 0) throw new DecryptionError('damaged');
    lines.push(line);
    room -= line.length;
    if (String.fromCharCode(...line.subarray(0, HEADER_END.length)) === HEADER_END) break;
  }
  const nonce = await reader.read(NONCE_SIZE);
  if (nonce.length < NONCE_SIZE) throw new DecryptionError('damaged');
  return concat([...lines, nonce]);
}

function openPiece(cipher: Cipher, key: Bytes, number: number, sealed: Bytes, isLast: boolean): Bytes {
  // Only an empty file has an empty piece.
  if (sealed.length < TAG_SIZE + Math.min(number, 1)) throw new DecryptionError('damaged');
  try {
    return cipher.open(key, nonceOf(number, isLast), sealed);
  } catch {
    throw new DecryptionError('damaged');
  }
}

/** Gives each piece of an age file once its tag has been checked. The file is whole only if this ends without an error. */
export async function* decrypt(
  file: AsyncIterable<Uint8Array>,
  { identities, preambleDigest, cipher = isBrowser() ? portableCipher : nodeCipher }: DecryptOptions,
): AsyncGenerator<Bytes, void> {
  const reader = new ByteReader(file);
  try {
    const preamble = await readPreamble(reader);
    if (preambleDigest !== undefined && (await sha256(preamble)) !== preambleDigest) {
      throw new DecryptionError('damaged');
    }
    const key = await openPreamble(preamble, identities).catch((cause: unknown) => {
      // The library has no error codes, so its message has to be matched.
      throw new DecryptionError(String(cause).includes('no identity matched') ? 'wrong_key' : 'damaged', { cause });
    });
    for (let number = 0, isLast = false; !isLast; number++) {
      const sealed = await reader.read(SEALED_PIECE_SIZE);
      isLast = await reader.atEnd();
      yield openPiece(cipher, key, number, sealed, isLast);
    }
  } finally {
    await reader.close();
  }
}
