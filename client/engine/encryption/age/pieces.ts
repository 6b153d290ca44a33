// The payload of an age file (https://c2sp.org/age): pieces of 64 KiB, each sealed under its number.
import { chacha20poly1305 } from '@noble/ciphers/chacha.js';

export type Bytes = Uint8Array<ArrayBuffer>;

export const PIECE_SIZE = 64 * 1024;
export const TAG_SIZE = 16;
export const SEALED_PIECE_SIZE = PIECE_SIZE + TAG_SIZE;
export const NONCE_SIZE = 16;
/** The header for one X25519 recipient, and the nonce that follows it. */
export const PREAMBLE_SIZE = 168 + NONCE_SIZE;

/** ChaCha20-Poly1305. */
export interface Cipher {
  /** Writes the ciphertext and its tag to `output`. */
  seal(key: Bytes, nonce: Bytes, plain: Bytes, output: Bytes): void;
  /** Throws unless the tag is right. */
  open(key: Bytes, nonce: Bytes, sealed: Bytes): Bytes;
}

/** Browsers have no ChaCha20 of their own. */
export const portableCipher: Cipher = {
  seal: (key, nonce, plain, output) => void chacha20poly1305(key, nonce).encrypt(plain, output),
  open: (key, nonce, sealed) => chacha20poly1305(key, nonce).decrypt(sealed),
};

/** An empty file has one empty piece. */
const pieceCount = (plainSize: number): number => Math.max(1, Math.ceil(plainSize / PIECE_SIZE));

export function sealedSizeOf(plainSize: number): number {
  return PREAMBLE_SIZE + plainSize + pieceCount(plainSize) * TAG_SIZE;
}

/** The piece's number in 11 bytes, big-endian, and a byte that marks the last piece. */
export function nonceOf(number: number, isLast: boolean): Bytes {
  const nonce = new Uint8Array(12);
  new DataView(nonce.buffer).setBigUint64(3, BigInt(number));
  nonce[11] = Number(isLast);
  return nonce;
}

/** Consecutive pieces of one file. Only the file's last piece may be short. */
export interface Pieces {
  payloadKey: Bytes;
  /** The number of the first. */
  first: number;
  plain: Bytes;
  endsFile: boolean;
}

export function sealPieces(cipher: Cipher, { payloadKey, first, plain, endsFile }: Pieces): Bytes {
  const count = pieceCount(plain.length);
  const sealed = new Uint8Array(plain.length + count * TAG_SIZE);
  for (let index = 0; index < count; index++) {
    cipher.seal(
      payloadKey,
      nonceOf(first + index, endsFile && index === count - 1),
      plain.subarray(index * PIECE_SIZE, (index + 1) * PIECE_SIZE),
      sealed.subarray(index * SEALED_PIECE_SIZE, (index + 1) * SEALED_PIECE_SIZE),
    );
  }
  return sealed;
}
