// A file keeps the CRC-32 of each of its blocks, taken on arrival, so that any range can be checked as it is read.
import { createHash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { MiB } from '../../shared/chunks.js';
import { totalSize } from '../../shared/sizes.js';
import { combineCrc32 } from './crc32.js';

export interface Block {
  size: number;
  crc32: number;
}

export interface Checksums {
  size: number;
  md5: string;
  crc32: number;
  blocks: Uint8Array;
}

const RECORD_LENGTH = 8;

/** The stored form: for each block its size and its CRC-32, as big-endian 32-bit numbers. */
export function packBlocks(blocks: readonly Block[]): Buffer {
  const packed = Buffer.alloc(blocks.length * RECORD_LENGTH);
  blocks.forEach((block, index) => {
    packed.writeUInt32BE(block.size, index * RECORD_LENGTH);
    packed.writeUInt32BE(block.crc32, index * RECORD_LENGTH + 4);
  });
  return packed;
}

export function* unpackBlocks(packed: Uint8Array): Generator<Block & { start: number }> {
  const view = new DataView(packed.buffer, packed.byteOffset, packed.byteLength);
  for (let at = 0, start = 0; at < packed.length; start += view.getUint32(at), at += RECORD_LENGTH) {
    yield { start, size: view.getUint32(at), crc32: view.getUint32(at + 4) };
  }
}

export function checksumsOf(blocks: readonly Block[], md5: string): Checksums {
  return { size: totalSize(blocks), md5, crc32: combineCrc32(blocks), blocks: packBlocks(blocks) };
}

/** Takes the checksums of bytes as they pass. */
export class Checksummer {
  size = 0;
  private readonly md5 = createHash('md5');
  private readonly blocks: Block[] = [];

  update(bytes: Uint8Array): this {
    this.md5.update(bytes);
    this.size += bytes.length;
    for (let at = 0; at < bytes.length;) {
      let block = this.blocks.at(-1);
      if (!block || block.size === MiB) this.blocks.push((block = { size: 0, crc32: 0 }));
      const piece = bytes.subarray(at, at + MiB - block.size);
      block.crc32 = crc32(piece, block.crc32);
      block.size += piece.length;
      at += piece.length;
    }
    return this;
  }

  finish(): Checksums {
    return checksumsOf(this.blocks, this.md5.digest('hex'));
  }
}
