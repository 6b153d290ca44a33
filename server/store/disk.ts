import { mkdir, readdir, rename, rm, stat, unlink } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { MiB } from '../../shared/chunks.js';
import { forEachAtOnce } from '../../shared/tasks.js';
import type { Bytes } from '../support/bytes.js';
import { codeOf, ifMissing, messageOf, StartError } from '../support/system-errors.js';
import { makeDirectory, readRange, syncDirectory, withFile, writeAll } from './file-system.js';
import { MissingBlob, type Store } from './store.js';
import { Traffic } from './traffic.js';
import { Volume } from './volume.js';

/** Blobs whose keys begin with the same this many characters share a directory. */
export const SPREAD_LENGTH = 3;
const FILES_AT_ONCE = 8;

const SPREAD_DIRECTORY = new RegExp(`^[0-9a-f]{${SPREAD_LENGTH}}$`);

/**
 * Keeps each blob as `files/<abc>/<key>`, and leaves `chunks/` to uploads that are written in place. Either may be a
 * volume of its own, and may hold what other programs put there, such as `lost+found` or a NAS's `@eaDir`.
 */
export class DiskStore implements Store {
  readonly chunkUnit = MiB;
  readonly chunksDirectory: string;
  readonly traffic = new Traffic();
  private readonly filesDirectory: string;
  private readonly volumes: Volume[];
  private readonly syncedDirectories = new Set<string>();

  private constructor(root: string) {
    this.chunksDirectory = join(root, 'chunks');
    this.filesDirectory = join(root, 'files');
    this.volumes = [new Volume(this.filesDirectory), new Volume(this.chunksDirectory)];
  }

  static async open(root: string): Promise<DiskStore> {
    const store = new DiskStore(root);
    for (const directory of [store.chunksDirectory, store.filesDirectory]) {
      await makeDirectory(directory).catch((cause: unknown) => {
        const advice = 'It must be a folder, or a link to a folder on a volume that is mounted.';
        throw new StartError(`Cannot use ${directory} (${messageOf(cause)}). ${advice}`, { cause });
      });
    }
    return store;
  }

  /** Makes no folder. */
  static forReading(root: string): DiskStore {
    return new DiskStore(root);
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
      if (!directory.isDirectory() || !SPREAD_DIRECTORY.test(directory.name)) continue;
      for (const key of await readdir(join(this.filesDirectory, directory.name))) {
        if (!key.startsWith(directory.name)) continue;
        const found = await stat(join(this.filesDirectory, directory.name, key)).catch(ifMissing);
        if (found?.isFile()) yield { key, size: found.size };
      }
    }
  }

  /** An upload needs room on both volumes. */
  async freeSpace(): Promise<number> {
    return Math.min(...(await Promise.all(this.volumes.map((volume) => volume.freeSpace()))));
  }

  /** Turns a synced file on this disk into a blob. It is moved, or copied if it is on another volume. */
  async adopt(key: string, path: string): Promise<void> {
    try {
      await rename(path, await this.preparePath(key));
    } catch (error) {
      if (codeOf(error) !== 'EXDEV') throw error;
      await this.copyIn(key, path);
    }
    await syncDirectory(dirname(this.pathOf(key)));
  }

  /** Undoes `adopt`, as far as it happened. */
  async handBack(key: string, path: string): Promise<void> {
    try {
      await rename(this.pathOf(key), path);
      await syncDirectory(dirname(path));
      await syncDirectory(dirname(this.pathOf(key)));
    } catch (error) {
      // Across volumes the blob is a copy, perhaps an unfinished one, and the original is still in its place.
      if (codeOf(error) === 'EXDEV') await this.remove([key]);
      else ifMissing(error);
    }
  }

  async ping(): Promise<void> {
    await stat(this.filesDirectory);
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

  private async copyIn(key: string, path: string): Promise<void> {
    try {
      await this.writeFile(key, readRange(path, 0, (await stat(path)).size, this.traffic));
    } catch (error) {
      await rm(this.pathOf(key), { force: true });
      throw error;
    }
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
