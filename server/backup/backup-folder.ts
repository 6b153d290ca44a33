// A backup is laid out like a data folder. Its database is replaced in one step, after all the files that the new one
// lists are there, and before any that the old one lists is removed. So it is whole whenever a run fails or is killed.
import { existsSync } from 'node:fs';
import { mkdir, rename, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { DATABASE_FILE } from '../backends.js';
import { identityFileIn, lockDataDirectory } from '../store/data-directory.js';
import { DiskStore } from '../store/disk.js';
import { makeDirectory, syncDirectory, withFile, writeAll } from '../store/file-system.js';
import type { Bytes } from '../support/bytes.js';
import { inSlices } from '../support/slices.js';
import { codeOf, messageOf, StartError } from '../support/system-errors.js';

const OWN_KEY = /^[0-9a-f]{32}$/;

async function lock(path: string): Promise<{ release(): void }> {
  // Only a service makes this file. Without the check, swapped arguments would put an old backup over the live data.
  if (existsSync(join(path, `${DATABASE_FILE}.reserve`))) {
    throw new StartError(`${path} is the data folder of a service. Name the folder that is to hold the backup.`);
  }
  return lockDataDirectory(path).catch(({ cause }: Error) => {
    const why = codeOf(cause) === 'SQLITE_BUSY' ? 'another backup is writing there' : messageOf(cause);
    throw new StartError(`Cannot back up to ${path}: ${why}.`, { cause });
  });
}

async function claimFor(installationId: string, path: string): Promise<void> {
  const identityFile = identityFileIn(path);
  const known = (await identityFile.read())?.trim();
  if (known === installationId) return;
  if (known === undefined && !existsSync(join(path, DATABASE_FILE))) return identityFile.write(`${installationId}\n`);
  throw new StartError(
    `${path} holds the backup of another installation. Check the data folder, or back up to an empty folder.`,
  );
}

export class BackupFolder {
  /** Where the next database is written. */
  readonly snapshotPath: string;
  private readonly incoming: string;
  private readonly store: DiskStore;
  /** The size of each file that is there. */
  private readonly sizes = new Map<string, number>();

  private constructor(
    readonly path: string,
    private readonly locked: { release(): void },
  ) {
    this.incoming = join(path, 'softdrop-incoming');
    this.snapshotPath = join(this.incoming, DATABASE_FILE);
    this.store = DiskStore.forReading(path);
  }

  static async open(given: string, installationId: string): Promise<BackupFolder> {
    const path = resolve(given);
    const folder = new BackupFolder(path, await lock(path));
    await folder.prepare(installationId).catch((error: unknown) => {
      folder.locked.release();
      throw error;
    });
    return folder;
  }

  has({ id, size }: { id: string; size: number }): boolean {
    return this.sizes.get(id) === size;
  }

  /** A file gets its name only when it is whole. */
  async add({ id, size }: { id: string; size: number }, bytes: Bytes): Promise<void> {
    const temporary = join(this.incoming, id);
    await withFile(temporary, 'w', (file) => writeAll(file, bytes).then(() => file.datasync()));
    await this.store.adopt(id, temporary);
    this.sizes.set(id, size);
  }

  /** Makes the snapshot the backup's database, and removes the files that it does not list. */
  async commit(listed: ReadonlySet<string>): Promise<void> {
    const database = join(this.path, DATABASE_FILE);
    await withFile(this.snapshotPath, 'r+', (file) => file.sync());
    // A reader of the old database may have left its log, which would corrupt the new one.
    for (const suffix of ['-wal', '-shm']) await rm(database + suffix, { force: true });
    await rename(this.snapshotPath, database);
    await syncDirectory(this.path);
    for (const keys of inSlices([...this.sizes.keys()].filter((key) => !listed.has(key))))
      await this.store.remove(keys);
  }

  async close(): Promise<void> {
    await this.removeIncoming().finally(() => this.locked.release());
  }

  private async prepare(installationId: string): Promise<void> {
    await claimFor(installationId, this.path);
    await makeDirectory(join(this.path, 'files'));
    await this.removeIncoming();
    await mkdir(this.incoming);
    for await (const { key, size } of this.store.list()) if (OWN_KEY.test(key)) this.sizes.set(key, size);
  }

  private removeIncoming(): Promise<void> {
    return rm(this.incoming, { recursive: true, force: true });
  }
}
