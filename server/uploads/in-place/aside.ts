// A chunk that is held already, or that another request is writing, goes to a file of its own until it is whole.
import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { crc32 } from 'node:zlib';
import { readRange, withFile, writeAll } from '../../store/file-system.js';
import type { Bytes } from '../../support/bytes.js';
import { measured, type Chunk, type IncomingChunk } from '../chunk-store.js';

export async function writeAside(path: string, incoming: IncomingChunk): Promise<Chunk> {
  const { chunk, bytes } = measured(incoming);
  // The directory is empty most of the time, and operators and their tools remove empty directories.
  await mkdir(dirname(path), { recursive: true });
  await withFile(path, 'wx', (file) => writeAll(file, bytes));
  return chunk;
}

export function readAside(path: string, { size }: Chunk): AsyncIterable<Uint8Array> {
  return readRange(path, 0, size);
}

export async function crc32Of(bytes: Bytes): Promise<number> {
  let crc = 0;
  for await (const piece of bytes) crc = crc32(piece, crc);
  return crc;
}
