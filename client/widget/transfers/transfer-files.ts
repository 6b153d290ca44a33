// The files of one transfer, each with the key by which it is recognised when it is chosen again.
import type { Batch, BatchFile } from '../../engine/index.js';
import { parseKey, type ListedFile } from '../../engine/restore/records.js';
import { rootOf } from '../choosing/choice.js';

/** What is known of a transfer that has come back after a reload. */
export interface Restored {
  /** The keys of the files that came back, and that the visitor has not chosen again. */
  keys: Set<string>;
  /** The paths of the files that did not come back, and that it is waiting for. */
  missing: Set<string>;
}

/** A file that reached the server before a reload. */
export interface ArrivedFile {
  key: string;
  path: string;
  size: number;
  fileId: string;
}

export class TransferFiles {
  /** Each file's key from when it was chosen, which a rename or a downscale does not change. */
  readonly keys = new Map<BatchFile, string>();
  readonly handles: FileSystemHandle[] = [];
  restored: Restored | undefined;

  readonly #batch: Batch;
  readonly #onChange: () => void;
  readonly #byKey = new Map<string, BatchFile>();
  #listing: ListedFile[] | undefined;

  constructor(batch: Batch, onChange: () => void) {
    this.#batch = batch;
    this.#onChange = onChange;
  }

  /** The same array until the files or folders change, so that a comparison is cheap. */
  get listing(): ListedFile[] {
    return (this.#listing ??= Array.from(this.keys, ([file, key]) => [key, file.path, file.size]));
  }

  get failed(): BatchFile[] {
    return this.#batch.progress.failedFiles ? this.#batch.files.filter((file) => file.state === 'failed') : [];
  }

  /** Whether the visitor has chosen the file with this key for the transfer during this visit, and it has not failed. */
  holds(key: string): boolean {
    return !!this.#usableFile(key) && !this.restored?.keys.has(key);
  }

  /** Gives the file with this key if it came back by itself. Choosing that once more is no mistake. */
  chooseAgain(key: string): BatchFile | undefined {
    return this.restored?.keys.delete(key) ? this.#usableFile(key) : undefined;
  }

  add(blob: Blob, path: string, key: string): BatchFile {
    return this.register(this.#batch.add(blob, path), key);
  }

  addStored({ key, path, size, fileId }: ArrivedFile): BatchFile {
    const modifiedAt = parseKey(key).lastModified;
    return this.register(this.#batch.addStored({ fileId, size, modifiedAt }, path), key);
  }

  /** For a file that has been added to the batch. */
  register(file: BatchFile, key: string): BatchFile {
    this.keys.set(file, key);
    this.#byKey.set(key, file);
    this.#changed();
    return file;
  }

  addEmptyFolders(paths: string[]): void {
    for (const path of paths) this.#batch.addFolder(path);
    this.#dropOrphanedFolders();
    this.#changed();
  }

  rename(file: BatchFile, path: string): void {
    this.#batch.rename(file, path);
    this.#changed();
  }

  /** Gives those of the files that were here. */
  remove(files: BatchFile[]): BatchFile[] {
    const removed = files.filter((file) => this.keys.delete(file));
    for (const file of removed) this.#batch.remove(file);
    this.#dropOrphanedFolders();
    this.#changed();
    return removed;
  }

  #usableFile(key: string): BatchFile | undefined {
    const file = this.#byKey.get(key);
    return file && this.keys.has(file) && file.state !== 'failed' ? file : undefined;
  }

  /** Empty folders are not listed, so they leave together with the last file of the dropped folder that holds them. */
  #dropOrphanedFolders(): void {
    const { folders } = this.#batch;
    if (folders.length === 0) return;
    const roots = new Set(this.#batch.files.map(({ path }) => rootOf(path)));
    for (const folder of folders) if (!roots.has(rootOf(folder))) this.#batch.removeFolder(folder);
  }

  #changed(): void {
    this.#listing = undefined;
    this.#onChange();
  }
}
