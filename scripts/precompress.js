import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { brotliCompressSync, gzipSync } from 'node:zlib';

/** Writes `.gz` and `.br` beside each script and style sheet, so that the server never compresses them itself. */
export function precompress(folder) {
  for (const name of readdirSync(folder, { recursive: true }).filter((path) => /\.(js|css)$/.test(path))) {
    const bytes = readFileSync(join(folder, name));
    writeFileSync(join(folder, `${name}.gz`), gzipSync(bytes, { level: 9 }));
    writeFileSync(join(folder, `${name}.br`), brotliCompressSync(bytes));
  }
}
