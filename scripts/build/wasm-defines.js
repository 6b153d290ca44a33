// The constants of client/engine/hashing/wasm-sums.ts.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

/** Hex digits, in the letters that scripts use most. Gzipped with the widget, they take 1 KB less than base64. */
const DIGITS = 'etinsraolchdupfm';

/** hash-wasm ships each module only as base64 inside a script. */
function wasmOf(name) {
  const script = readFileSync(createRequire(import.meta.url).resolve(`hash-wasm/dist/${name}.umd.min.js`), 'utf8');
  const [literal, ...others] = script.match(/"AGFzbQ[\w+/=]+"/g) ?? [];
  if (!literal || others.length > 0) throw new Error(`hash-wasm's ${name} script does not hold exactly one module.`);
  const bytes = Buffer.from(JSON.parse(literal), 'base64');
  return JSON.stringify(Array.from(bytes, (byte) => DIGITS[byte >> 4] + DIGITS[byte & 15]).join(''));
}

export const WASM_DEFINES = { MD5_WASM: wasmOf('md5'), CRC32_WASM: wasmOf('crc32'), DIGITS: JSON.stringify(DIGITS) };
