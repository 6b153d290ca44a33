import { execFile } from 'node:child_process';
import type { StatsFs } from 'node:fs';
import { lstat, statfs } from 'node:fs/promises';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { ifMissing } from '../support/system-errors.js';

const USUAL_BLOCK_SIZE = 4096;

type BlockSizes = Pick<StatsFs, 'bsize'> & { frsize?: number };

/**
 * The unit in which a file system counts its blocks, which is `frsize`. On Docker Desktop's mounts `bsize` is 256 times
 * that. Older versions of Node give only `bsize`, so where that is suspiciously large, `stat` is asked.
 */
export async function blockSizeOf(path: string, { bsize, frsize }: BlockSizes): Promise<number> {
  if (frsize) return frsize;
  if (bsize <= USUAL_BLOCK_SIZE || process.platform !== 'linux') return bsize;
  const answer = await promisify(execFile)('stat', ['-f', '-c', '%S', path]).catch(() => undefined);
  return Number(answer?.stdout) || bsize;
}

/** The volume that holds a directory. */
export class Volume {
  private blockSize: Promise<number> | undefined;

  constructor(private readonly path: string) {}

  /** The bytes that an unprivileged user may still write. */
  async freeSpace(): Promise<number> {
    return this.freeSpaceAt(this.path).catch(async (error: unknown) => {
      // An empty directory that was removed is made again by the next upload. A link to a volume that is gone is not.
      if (await lstat(this.path).catch(ifMissing)) throw error;
      return this.freeSpaceAt(dirname(this.path));
    });
  }

  private async freeSpaceAt(path: string): Promise<number> {
    const stats = await statfs(path);
    return stats.bavail * (await (this.blockSize ??= blockSizeOf(path, stats)));
  }
}
