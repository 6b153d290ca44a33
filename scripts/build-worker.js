// Bundles the hash worker into a module that exports it as a string, so that no bundler downstream needs setting up.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'vite';

const FOLDER = 'client/engine/hashing';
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

export async function buildWorker() {
  const { output } = await build({
    configFile: false,
    logLevel: 'warn',
    define: { MD5_WASM: wasmOf('md5'), CRC32_WASM: wasmOf('crc32'), DIGITS: JSON.stringify(DIGITS) },
    build: {
      write: false,
      target: 'es2022',
      modulePreload: false,
      rolldownOptions: { input: `${FOLDER}/worker.ts`, output: { format: 'iife' } },
    },
  });
  const source = `// Made by scripts/build-worker.js. It holds hash-wasm (MIT, Dani Biró).\nexport const WORKER_SOURCE = ${JSON.stringify(output[0].code)};\n`;
  // Beside the source for the browser bundles and the tests, and in dist for `softdrop/client`.
  for (const folder of [FOLDER, `dist/${FOLDER}`]) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(`${folder}/worker-source.js`, source);
  }
}
