// Delivers into a folder. A transfer is written to `.softdrop-<random>/transfer`, synced, and renamed into its place.
// The empty hidden folder stays until the database knows of that. After a crash it proves that the rename happened,
// even if another program has taken the delivered folder away since.
import { access, constants, lstat, mkdir, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { formatSize } from '../../shared/sizes.js';
import { syncDirectory } from '../store/file-system.js';
import { Volume } from '../store/volume.js';
import { newId } from '../support/ids.js';
import { codeOf, ifMissing, messageOf } from '../support/system-errors.js';
import { namesFor } from './folder-path.js';
import type { Parcel } from './parcel.js';
import { Superseded, type Progress } from './progress.js';
import type { Target } from './target.js';
import { writeFolder } from './write-folder.js';

const STAGED = 'transfer';
/** With the closing NUL. */
const PATH_MAX = process.platform === 'darwin' ? 1024 : 4096;

async function exists(path: string): Promise<boolean> {
  return (await lstat(path).catch(ifMissing)) !== undefined;
}

/** Makes or finds a folder in `parent`, and gives its name. A file or a symbolic link of that name is passed over. */
async function enterFolder(parent: string, names: Iterator<string, never>): Promise<string> {
  for (;;) {
    const name = names.next().value;
    await mkdir(join(parent, name)).catch((error: unknown) => {
      if (codeOf(error) !== 'EEXIST') throw error;
    });
    if (!(await lstat(join(parent, name))).isDirectory()) continue;
    await syncDirectory(parent);
    return name;
  }
}

export class FolderTarget implements Target {
  constructor(private readonly root: string) {}

  /** The folder is never made here: a missing one may be a volume that is not mounted. */
  async check(): Promise<void> {
    try {
      if (!(await stat(this.root)).isDirectory()) throw new Error('it is a file');
      await access(this.root, constants.W_OK);
    } catch (cause) {
      const advice = 'Create or mount the folder, and make it writable for this user.';
      throw new Error(`Cannot deliver to ${this.root} (${messageOf(cause)}). ${advice}`, { cause });
    }
  }

  async deliver(parcel: Parcel, progress: Progress, signal: AbortSignal): Promise<string> {
    await this.check();
    const hidden = (await this.findStaged(progress)) ?? (await this.stage(parcel, progress, signal));
    const path = await this.publish(join(hidden, STAGED), parcel, progress);
    await syncDirectory(dirname(join(this.root, path))).catch(ifMissing);
    await syncDirectory(hidden);
    return path;
  }

  async clearUp({ saved: { staging } }: Progress): Promise<void> {
    if (staging === null) return;
    await this.check();
    await rm(join(this.root, staging), { recursive: true, force: true });
    await syncDirectory(this.root);
  }

  close(): void {}

  /** The hidden folder that an earlier attempt has completed. It may be empty only if a rename was tried. */
  private async findStaged({ saved: { state, staging, path } }: Progress): Promise<string | undefined> {
    if (state !== 'written' || staging === null) return undefined;
    const hidden = join(this.root, staging);
    return (await exists(path === null ? join(hidden, STAGED) : hidden)) ? hidden : undefined;
  }

  /** Each attempt has a hidden folder of its own, so that one which has stalled cannot write into its successor's. */
  private async stage(parcel: Parcel, progress: Progress, signal: AbortSignal): Promise<string> {
    await this.clearUp(progress);
    await this.checkRoom(parcel.transfer.size);
    const staging = `.softdrop-${newId()}`;
    const hidden = join(this.root, staging);
    const discard = (): Promise<void> => rm(hidden, { recursive: true, force: true }).catch(() => undefined);
    await progress.save({ state: 'writing', staging, path: null });
    try {
      await mkdir(hidden);
      // The paths must fit both here and in their final place.
      const maxPathBytes = PATH_MAX - Buffer.byteLength(join(hidden, STAGED, ...parcel.wantedPath));
      await writeFolder(join(hidden, STAGED), parcel, maxPathBytes, signal);
      await syncDirectory(hidden);
      await syncDirectory(this.root);
    } catch (error) {
      await discard();
      throw error;
    }
    await progress.markWritten(parcel.transfer).catch(async (error: unknown) => {
      // After any other failure the step may have been saved, and the next attempt would rely on the folder.
      if (error instanceof Superseded) await discard();
      throw error;
    });
    return hidden;
  }

  /** Spares a nearly full disk from being filled at each attempt. Some network file systems always report 0. */
  private async checkRoom(size: number): Promise<void> {
    const free = await new Volume(this.root).freeSpace();
    if (free === 0 || free >= size) return;
    throw new Error(`No space: ${this.root} has ${formatSize(free)} free, and the transfer needs ${formatSize(size)}.`);
  }

  /** The path is saved before each rename, so that it is known whether or not a crash follows. */
  private async publish(staged: string, { wantedPath, transfer }: Parcel, progress: Progress): Promise<string> {
    const { path: tried } = progress.saved;
    if (tried !== null && !(await exists(staged))) return tried;

    let parent = '';
    for (const name of wantedPath.slice(0, -1))
      parent += `${await enterFolder(join(this.root, parent), namesFor(name, transfer.id))}/`;
    for (const names = namesFor(wantedPath.at(-1) ?? '', transfer.id); ;) {
      const path = parent + names.next().value;
      if (!(await exists(join(this.root, path)))) {
        if (!(await progress.reserve(path))) continue;
        // Should something have appeared there meanwhile, this fails rather than replace a file or a folder's contents.
        await rename(staged, join(this.root, path));
        return path;
      }
      // A stalled attempt may have just done the rename.
      if (tried !== null && !(await exists(staged))) return tried;
    }
  }
}
