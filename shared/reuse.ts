// Sending only what changed: the terms on which a client and the server compare a file with its earlier version.
import { MiB } from './chunks.js';
import type { Range } from './ranges.js';

export const REUSE = {
  /** Files are compared in blocks of this size, whatever the size of their chunks. */
  blockSize: MiB,
  /** The most blocks in one request, so that the server answers long before a proxy gives up. */
  maxBlocks: 64,
  /** A smaller file is sent whole, since comparing it would cost more round trips than it saves. */
  minFileSize: 4 * MiB,
} as const;

/** The bytes of block `number` in a file of this size. */
export function bytesOfBlock(size: number, number: number): Range {
  return [number * REUSE.blockSize, Math.min(size, (number + 1) * REUSE.blockSize)];
}

/** How many blocks two versions can have in common. A short last block counts only if both end with it. */
export function comparableBlocks(size: number, earlierSize: number): number {
  return size === earlierSize
    ? Math.ceil(size / REUSE.blockSize)
    : Math.floor(Math.min(size, earlierSize) / REUSE.blockSize);
}
