// hash-wasm's modules, driven directly: its own wrapper would add 2 KB to every page.
import { toHex } from '../hex.js';
import type { Sums } from './digest.js';

/** Two of `DIGITS` to a byte. scripts/build-worker.js puts them in. */
declare const MD5_WASM: string;
declare const CRC32_WASM: string;
declare const DIGITS: string;

const BUFFER_SIZE = 16 * 1024;
const CRC32_POLYNOMIAL = 0xedb88320;

interface Exports {
  memory: WebAssembly.Memory;
  Hash_GetBuffer: () => number;
  Hash_Init: (parameter: number) => void;
  Hash_Update: (length: number) => void;
  Hash_Final: () => void;
}

async function load(
  digits: string,
  digestSize: number,
  parameter = 0,
): Promise<{ update: Sums['update']; take: () => string }> {
  const digit = (at: number): number => DIGITS.indexOf(digits.charAt(at));
  const bytes = new Uint8Array(digits.length / 2).map((_, at) => 16 * digit(2 * at) + digit(2 * at + 1));
  const { instance } = await WebAssembly.instantiate(bytes);
  const wasm = instance.exports as unknown as Exports;
  const buffer = new Uint8Array(wasm.memory.buffer, wasm.Hash_GetBuffer(), BUFFER_SIZE);
  wasm.Hash_Init(parameter);
  return {
    update(bytes) {
      for (let at = 0; at < bytes.length; at += BUFFER_SIZE) {
        const piece = bytes.subarray(at, at + BUFFER_SIZE);
        buffer.set(piece);
        wasm.Hash_Update(piece.length);
      }
    },
    take() {
      wasm.Hash_Final();
      const hex = toHex(buffer.subarray(0, digestSize));
      wasm.Hash_Init(parameter);
      return hex;
    },
  };
}

export async function createSums(): Promise<Sums> {
  const [md5, crc32] = await Promise.all([load(MD5_WASM, 16), load(CRC32_WASM, 4, CRC32_POLYNOMIAL)]);
  return {
    update(bytes) {
      md5.update(bytes);
      crc32.update(bytes);
    },
    takeCrc32: () => parseInt(crc32.take(), 16),
    takeMd5: md5.take,
  };
}
