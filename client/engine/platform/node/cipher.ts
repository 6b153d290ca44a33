import { TAG_SIZE, type Cipher } from '../../encryption/age/pieces.js';

const [ALGORITHM, OPTIONS] = ['chacha20-poly1305', { authTagLength: TAG_SIZE }] as const;

/** OpenSSL's, which is several times as fast as one in JavaScript. */
export const nodeCipher: Cipher = {
  seal(key, nonce, plain, output) {
    const cipher = process.getBuiltinModule('node:crypto').createCipheriv(ALGORITHM, key, nonce, OPTIONS);
    output.set(cipher.update(plain));
    cipher.final();
    output.set(cipher.getAuthTag(), plain.length);
  },
  open(key, nonce, sealed) {
    const decipher = process.getBuiltinModule('node:crypto').createDecipheriv(ALGORITHM, key, nonce, OPTIONS);
    decipher.setAuthTag(sealed.subarray(-TAG_SIZE));
    const plain = decipher.update(sealed.subarray(0, -TAG_SIZE));
    decipher.final();
    return plain;
  },
};
