import { constants } from 'node:fs';
import { mkdir, open, readdir, rename, stat, unlink, type FileHandle } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { DiskStore } from '../../store/disk.js';
import { readRange, removeIfEmpty, syncDirectory, withFile } from '../../store/file-system.js';
import { ifMissing } from '../../support/system-errors.js';

const PATCH = /^(\d+)\.patch$/;

/**
 * An upload's directory, `chunks/<fileMd5>/<id>/`. Its file `data` has each chunk at its offset. A file `<n>.patch` is a
 * replacement of chunk n that has begun, and that must be finished if the process dies.
 */
export class PartFile {
  readonly path: string;
  private readonly directory: string;
  private durable = false;
  private opened: { file: FileHandle; users: number } | undefined;

  constructor(
    private readonly store: DiskStore,
    private readonly upload: { id: string; fileMd5: string },
  ) {
    this.directory = join(store.chunksDirectory, upload.fileMd5, upload.id);
    this.path = join(this.directory, 'data');
  }

  /** Creates the file if need be. Calls must not overlap, and each needs a `release`. */
  async acquire(): Promise<FileHandle> {
    this.opened ??= { file: await this.open(), users: 0 };
    this.opened.users++;
    return this.opened.file;
  }

  async release(): Promise<void> {
    const { opened } = this;
    if (!opened || --opened.users > 0) return;
    this.opened = undefined;
    await opened.file.close();
  }

  async sync(): Promise<void> {
    await (this.opened ? this.opened.file.datasync() : withFile(this.path, 'r+', (file) => file.datasync()));
  }

  read(start: number, size: number): AsyncIterable<Uint8Array> {
    return readRange(this.path, start, start + size);
  }

  /** Takes the file back from a merge that moved it and did not get to record it. Gives its length. */
  async recover(): Promise<number> {
    await this.store.handBack(this.upload.id, this.path);
    return (await stat(this.path).catch(ifMissing))?.size ?? 0;
  }

  /** Moves the file into the store, under the upload's id. */
  async promote(file: FileHandle, size: number): Promise<void> {
    // A request that was cut may have written past the end of a file whose size was not known yet.
    if ((await file.stat()).size > size) {
      await file.truncate(size);
      await file.datasync();
    }
    await this.store.adopt(this.upload.id, this.path);
  }

  patchPath(number: number): string {
    return join(this.directory, `${number}.patch`);
  }

  async beginPatch(number: number, source: string): Promise<void> {
    await withFile(source, 'r+', (file) => file.datasync());
    await rename(source, this.patchPath(number));
    await syncDirectory(this.directory);
  }

  async endPatch(number: number): Promise<void> {
    await unlink(this.patchPath(number));
  }

  async unfinishedPatches(): Promise<number[]> {
    const names = (await readdir(this.directory).catch(ifMissing)) ?? [];
    return names.filter((name) => PATCH.test(name)).map((name) => parseInt(name));
  }

  async remove(): Promise<void> {
    // Other programs may have put entries here that this user cannot remove, so only our own files go.
    const patches = (await this.unfinishedPatches()).map((number) => this.patchPath(number));
    for (const path of [...patches, this.path]) await unlink(path).catch(ifMissing);
    await removeIfEmpty(this.directory);
    // Other uploads may share the MD5 directory.
    await removeIfEmpty(dirname(this.directory));
  }

  private async open(): Promise<FileHandle> {
    if (this.durable) return open(this.path, 'r+');
    await mkdir(this.directory, { recursive: true });
    await (await open(this.path, constants.O_RDWR | constants.O_CREAT)).close();
    await Promise.all([this.directory, dirname(this.directory), this.store.chunksDirectory].map(syncDirectory));
    this.durable = true;
    return this.open();
  }
}
