import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { crc32 } from 'node:zlib';
import { openPromise } from 'yauzl';
import { MiB } from '../../../shared/chunks.js';

type OnBytes = (count: number) => void;

export async function checkMd5(path: string, expected: string, onBytes: OnBytes): Promise<void> {
  const hash = createHash('md5');
  for await (const block of createReadStream(path, { highWaterMark: MiB }) as AsyncIterable<Buffer>) {
    hash.update(block);
    onBytes(block.length);
  }
  const actual = hash.digest('hex');
  if (actual !== expected.toLowerCase()) throw new Error(`its MD5 is ${actual}, and the server's is ${expected}`);
}

/** Reads every entry, and compares it with the zip's directory. Nothing is unpacked. */
export async function checkZip(path: string, onBytes: OnBytes): Promise<void> {
  const zip = await openPromise(path);
  for await (const entry of zip.eachEntry()) {
    const { fileName } = await zip.readLocalFileHeaderPromise(entry);
    let crc = 0;
    for await (const block of (await zip.openReadStreamPromise(entry)) as AsyncIterable<Buffer>) {
      crc = crc32(block, crc);
      onBytes(block.length);
    }
    if (crc !== entry.crc32 || !fileName.equals(entry.fileNameRaw)) {
      throw new Error(`${entry.fileName} in the zip does not match its CRC-32 or its name`);
    }
  }
}
