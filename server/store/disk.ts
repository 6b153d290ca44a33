import { mkdir, readdir, rename, stat, statfs, unlink } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { MiB } from '../../shared/chunks.js';
import { forEachAtOnce } from '../../shared/tasks.js';
import type { Bytes } from '../support/bytes.js';
import { codeOf, ifMissing } from '../support/system-errors.js';
import { makeDirectory, readRange, syncDirectory, withFile, writeAll } from './file-system.js';
import { MissingBlob, type Store } from './store.js';
import { Traffic } from './traffic.js';

/** Blobs whose keys begin with the same this many characters share a directory. */
export const SPREAD_LENGTH = 3;
const FILES_AT_ONCE = 8;

/** Keeps each blob as `files/<abc>/<key>`, and leaves `chunks/` to uploads that are written in place. */
export class DiskStore implements Store {
  readonly chunkUnit = MiB;
  readonly chunksDirectory: string;
  readonly traffic = new Traffic();
  private readonly filesDirectory: string;
  private readonly syncedDirectories = new Set<string>();

  private constructor(root: string) {
    this.chunksDirectory = join(root, 'chunks');
    this.filesDirectory = join(root, 'files');
  }

  static async open(root: string): Promise<DiskStore> {
    const store = new DiskStore(root);
    await makeDirectory(store.chunksDirectory);
    await makeDirectory(store.filesDirectory);
    return store;
  }

  async write(key: string, bytes: Bytes): Promise<void> {
    await syncDirectory(await this.writeFile(key, bytes));
  }

  async writeMany(blobs: AsyncIterable<[string, Uint8Array]>): Promise<void> {
    const directories = new Set<string>();
    await forEachAtOnce(blobs, FILES_AT_ONCE, async ([key, bytes]) =>
      directories.add(await this.writeFile(key, [bytes])),
    );
    await forEachAtOnce(directories, FILES_AT_ONCE, syncDirectory);
  }

  async *read(key: string, start: number, end: number): AsyncGenerator<Uint8Array> {
    try {
      yield* readRange(this.pathOf(key), start, end, this.traffic);
    } catch (error) {
      throw codeOf(error) === 'ENOENT' ? new MissingBlob(key) : error;
    }
  }

  async remove(keys: readonly string[]): Promise<void> {
    const paths = keys.map((key) => this.pathOf(key));
    await forEachAtOnce(paths, FILES_AT_ONCE, (path) => unlink(path).catch(ifMissing));
    await forEachAtOnce(new Set(paths.map(dirname)), FILES_AT_ONCE, (path) => syncDirectory(path).catch(ifMissing));
  }

  async *list(): AsyncGenerator<{ key: string; size: number }> {
    for (const directory of await readdir(this.filesDirectory, { withFileTypes: true })) {
      if (!directory.isDirectory()) continue;
      for (const key of await readdir(join(this.filesDirectory, directory.name))) {
        const found = await stat(join(this.filesDirectory, directory.name, key)).catch(ifMissing);
        if (found) yield { key, size: found.size };
      }
    }
  }

  async freeSpace(): Promise<number> {
    const { bavail, bsize } = await statfs(this.filesDirectory);
    return bavail * bsize;
  }

  /** Turns a synced file on this disk into a blob, without copying it. */
  async adopt(key: string, path: string): Promise<void> {
    await rename(path, await this.preparePath(key));
    await syncDirectory(dirname(this.pathOf(key)));
  }

  /** Undoes `adopt`, if it happened. */
  async handBack(key: string, path: string): Promise<void> {
    const move = rename(this.pathOf(key), path).then(() => syncDirectory(dirname(path)));
    await move.then(() => syncDirectory(dirname(this.pathOf(key)))).catch(ifMissing);
  }

  async ping(): Promise<void> {
    await this.freeSpace();
  }

  async close(): Promise<void> {}

  private pathOf(key: string): string {
    return join(this.filesDirectory, key.slice(0, SPREAD_LENGTH), key);
  }

  private async preparePath(key: string): Promise<string> {
    const directory = dirname(this.pathOf(key));
    // Operators and their tools remove empty directories.
    if (await mkdir(directory, { recursive: true })) this.syncedDirectories.delete(directory);
    if (!this.syncedDirectories.has(directory)) await syncDirectory(this.filesDirectory);
    this.syncedDirectories.add(directory);
    return this.pathOf(key);
  }

  /** Gives the directory, which the caller still has to sync. */
  private async writeFile(key: string, bytes: Bytes): Promise<string> {
    const path = await this.preparePath(key);
    await withFile(path, 'wx', async (file) => {
      await writeAll(file, bytes, 0, this.traffic);
      await file.datasync();
    });
    return dirname(path);
  }
}
