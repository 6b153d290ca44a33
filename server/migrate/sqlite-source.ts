import { chmod, constants, copyFile, mkdtemp, realpath, rm } from 'node:fs/promises';
import { rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { Kysely, SqliteDialect } from 'kysely';
import type { Database } from '../db/database.js';
import type { Tables } from '../db/tables.js';
import { ifMissing } from '../support/system-errors.js';
import type { Resources } from './resources.js';

/** Even a read-only connection makes files beside a database that nobody has open, and rebuilds its log's index. */
async function openCopy(file: string, resources: Resources): Promise<Sqlite.Database> {
  const folder = await mkdtemp(join(tmpdir(), 'softdrop-migrate-'));
  const remove = (): void => rmSync(folder, { recursive: true, force: true });
  resources.keep({ close: remove });
  const copy = join(folder, 'copy.db');
  await copyFile(file, copy, constants.COPYFILE_FICLONE);
  await copyFile(`${file}-wal`, `${copy}-wal`, constants.COPYFILE_FICLONE).catch(ifMissing);
  // The source may be a read-only backup, and the copy has its mode.
  for (const path of [copy, `${copy}-wal`]) await chmod(path, 0o600).catch(ifMissing);
  const connection = resources.keep(new Sqlite(copy));
  connection.pragma('journal_mode = delete');
  // The open file stays readable, and a killed process leaves no links behind. Windows refuses, and waits for the close.
  await rm(folder, { recursive: true }).catch(() => undefined);
  return connection;
}

/** Reads a service's database without writing in its folder. */
export async function readSqlite(
  path: string,
  { inUse }: { inUse: boolean },
  resources: Resources,
): Promise<Pick<Database, 'dialect' | 'read'>> {
  // The log lies beside the file that a symbolic link points to.
  const file = await realpath(path);
  const database = inUse ? resources.keep(new Sqlite(file, { readonly: true })) : await openCopy(file, resources);
  return { dialect: 'sqlite', read: new Kysely<Tables>({ dialect: new SqliteDialect({ database }) }) };
}
