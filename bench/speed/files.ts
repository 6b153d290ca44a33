import { createCipheriv, createHash, randomBytes } from 'node:crypto';
import { closeSync, fsyncSync, mkdirSync, openSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { md5, MiB } from '../../test/support/data.js';
import { tableData } from '../../test/support/table.js';

/** Writes `count` files of bytes that do not compress, and gives their paths and MD5s. */
export function makeFiles(folder, count, size) {
  const noise = createCipheriv('aes-128-ctr', randomBytes(16), randomBytes(16));
  const zeros = Buffer.alloc(Math.min(size, 4 * MiB));
  mkdirSync(folder, { recursive: true });
  return Array.from({ length: count }, (_, number) => {
    const path = join(folder, `${number}.bin`);
    const [file, hash] = [openSync(path, 'w'), createHash('md5')];
    for (let left = size; left > 0; left -= zeros.length) {
      const piece = noise.update(zeros.subarray(0, left));
      hash.update(piece);
      writeSync(file, piece);
    }
    // Or the disk would still be busy with it during the first run.
    if (size > MiB) fsyncSync(file);
    closeSync(file);
    return { path, md5: hash.digest('hex') };
  });
}

/** Writes one CSV. */
export function makeTable(folder, size) {
  const [path, bytes] = [join(folder, 'readings.csv'), tableData(size)];
  mkdirSync(folder, { recursive: true });
  writeFileSync(path, bytes, { flush: true });
  return [{ path, md5: md5(bytes) }];
}

export async function md5Of(stream) {
  const hash = createHash('md5');
  for await (const piece of stream) hash.update(piece);
  return hash.digest('hex');
}
