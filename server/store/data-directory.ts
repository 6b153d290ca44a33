import { existsSync } from 'node:fs';
import { access, constants, mkdir, readFile, rename } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import Sqlite from 'better-sqlite3';
import { checkSqliteDriver } from '../support/sqlite-driver.js';
import { codeOf, ifMissing, messageOf, StartError } from '../support/system-errors.js';
import { syncDirectory, withFile, writeAll } from './file-system.js';
import type { IdentityFile } from './store.js';

const WRITTEN = ['lock', 'softdrop.db', 'softdrop.db-wal', 'softdrop.db-shm', 'files', 'chunks'];

interface DataDirectory {
  path: string;
  release(): void;
}

export function identityFileIn(directory: string): IdentityFile {
  const path = join(directory, 'installation');
  return {
    read: () => readFile(path, 'utf8').catch(ifMissing),
    async write(text) {
      await withFile(`${path}.new`, 'w', (file) => writeAll(file, [Buffer.from(text)]).then(() => file.datasync()));
      await rename(`${path}.new`, path);
      await syncDirectory(directory);
    },
  };
}

/**
 * Creates the directory and takes it for this service alone. The lock is SQLite's, on an empty file, because Node has
 * no call for a lock that the system releases when a process is killed.
 */
export async function lockDataDirectory(given: string): Promise<DataDirectory> {
  checkSqliteDriver();
  const path = resolve(given);
  let lock: Sqlite.Database | undefined;
  try {
    const first = await mkdir(path, { recursive: true, mode: 0o700 });
    for (let made = path; first && made.startsWith(first); made = dirname(made)) await syncDirectory(dirname(made));
    // What an earlier start under sudo has made would fail only later, at an upload.
    for (const name of ['', ...WRITTEN])
      await access(join(path, name), constants.R_OK | constants.W_OK).catch(ifMissing);
    // The wait covers a predecessor that was killed a moment ago.
    lock = new Sqlite(join(path, 'lock'), { timeout: 1000 });
    lock.pragma('journal_mode = memory');
    lock.exec('begin exclusive');
    return { path, release: () => void lock?.close() };
  } catch (error) {
    lock?.close();
    throw new StartError(
      codeOf(error) === 'SQLITE_BUSY'
        ? `Another Softdrop is using ${path}. Stop it, or give this one its own SOFTDROP_DATA_DIR.`
        : `Cannot use ${path} for data (${messageOf(error)}). Make it and all in it writable for this user, or set SOFTDROP_DATA_DIR to another folder.`,
      { cause: error },
    );
  }
}

/** Keeps a service from starting in the directory, by a shared lock that needs no right to write. */
export function keepServiceOut(directory: string): { close(): void } | 'in use' {
  checkSqliteDriver();
  const path = join(directory, 'lock');
  // A backup has no such file, and no service.
  if (!existsSync(path)) return { close: () => undefined };
  const lock = new Sqlite(path, { readonly: true, timeout: 1000 });
  try {
    lock.exec('begin; select 1 from sqlite_master');
    return lock;
  } catch (error) {
    lock.close();
    if (codeOf(error) === 'SQLITE_BUSY') return 'in use';
    throw error;
  }
}
