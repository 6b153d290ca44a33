import { createCRC32, createMD5 } from 'hash-wasm';
import type { Sums } from './digest.js';

export async function createSums(): Promise<Sums> {
  const [md5, crc32] = await Promise.all([createMD5(), createCRC32()]);
  return {
    update(bytes) {
      md5.update(bytes);
      crc32.update(bytes);
    },
    takeCrc32() {
      const hex = crc32.digest();
      crc32.init();
      return parseInt(hex, 16);
    },
    takeMd5() {
      const hex = md5.digest();
      md5.init();
      return hex;
    },
  };
}
