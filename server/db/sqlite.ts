import { open, type FileHandle } from 'node:fs/promises';
import { dirname } from 'node:path';
import Sqlite from 'better-sqlite3';
import { Kysely, SqliteDialect, type SqliteDatabase } from 'kysely';
import { MiB } from '../../shared/chunks.js';
import { Refusal } from '../../shared/errors.js';
import { coalesce } from '../../shared/tasks.js';
import { syncDirectory } from '../store/file-system.js';
import { checkSqliteDriver } from '../support/sqlite-driver.js';
import { codeOf, isDiskFull } from '../support/system-errors.js';
import type { Database, Queries } from './database.js';
import { Reserve } from './reserve.js';
import type { Tables } from './tables.js';

const KEPT_STATEMENTS = 200;

/**
 * Opens the write-ahead log so that we can fsync it. With `synchronous = full`, SQLite would do so on the main thread
 * at each commit, which stalls every request while the disk is busy. Instead, `write` syncs it from the thread pool,
 * once for all the commits that are waiting.
 */
async function openLog(connection: Sqlite.Database): Promise<FileHandle> {
  connection.pragma('journal_mode = wal');
  connection.pragma('synchronous = normal');
  connection.pragma(`journal_size_limit = ${16 * MiB}`);
  // The first read creates the log, beside the file that a symbolic link may point to.
  connection.pragma('schema_version');
  const [{ file }] = connection.pragma('database_list') as [{ file: string }];
  await syncDirectory(dirname(file));
  return open(`${file}-wal`, 'r+');
}

/**
 * After a failed fsync the kernel drops the dirty pages, and the next fsync succeeds. So one failure stops all writes.
 */
function syncerOf(log: FileHandle | undefined): { sync(): Promise<void>; check(): void } {
  let failure: Refusal | undefined;
  const check = (): void => {
    if (failure) throw failure;
  };
  const sync = coalesce(async () => {
    await log?.datasync().catch((cause: unknown) => {
      const detail = "The service's disk has failed to keep a write. It takes no more until it is restarted.";
      failure = new Refusal('unavailable', detail, {}, { cause });
    });
    check();
  });
  return { sync, check };
}

/** An LRU cache of prepared statements. Kysely prepares each anew, which is slower than running it and holds memory. */
function reusingStatements(connection: Sqlite.Database): SqliteDatabase {
  const statements = new Map<string, Sqlite.Statement>();
  return {
    close: () => void connection.close(),
    prepare(text) {
      const statement = statements.get(text) ?? connection.prepare(text);
      statements.delete(text);
      statements.set(text, statement);
      if (statements.size > KEPT_STATEMENTS) statements.delete(statements.keys().next().value ?? '');
      return statement;
    },
  };
}

/** Whether the error may come from a full disk. SQLite reports some such failures as plain I/O errors. */
function mayLackRoom(error: unknown): boolean {
  return isDiskFull(error) || ['SQLITE_IOERR_SHMSIZE', 'SQLITE_IOERR_WRITE'].includes(codeOf(error) ?? '');
}

/** Retries `task` on a full disk. The first retry may free space itself; each later one first shrinks the reserve. */
async function withRoom<T>(reserve: Reserve | undefined, task: (attempt: number) => Promise<T>): Promise<T> {
  for (let attempt = 0; ; attempt++) {
    try {
      return await task(attempt);
    } catch (error) {
      if (!reserve || !mayLackRoom(error) || (attempt > 0 && !reserve.spend(attempt - 1))) throw error;
    }
  }
}

async function transact<T>(connection: Sqlite.Database, work: () => Promise<T>): Promise<T> {
  connection.exec('begin immediate');
  try {
    const outcome = await work();
    connection.exec('commit');
    return outcome;
  } finally {
    // On a full disk SQLite rolls back by itself, and a second rollback would hide the cause.
    if (connection.inTransaction) connection.exec('rollback');
  }
}

/**
 * Without a path, the database is in memory. `guest` opens an existing one that a running service may also have open.
 */
export async function openSqlite(path?: string, { guest = false } = {}): Promise<Database> {
  checkSqliteDriver();
  const connection = new Sqlite(path ?? ':memory:', { fileMustExist: guest });
  const reserve = path === undefined || guest ? undefined : new Reserve(`${path}.reserve`);
  const log = await withRoom(reserve, async () => {
    connection.pragma('foreign_keys = on');
    connection.pragma('cache_size = -4096');
    return path === undefined ? undefined : openLog(connection);
  }).catch((error: unknown) => {
    connection.close();
    throw error;
  });
  const syncer = syncerOf(log);
  const queries = new Kysely<Tables>({ dialect: new SqliteDialect({ database: reusingStatements(connection) }) });

  const commit = <T>(trx: Queries, work: (trx: Queries) => Promise<T>): Promise<T> =>
    withRoom(reserve, (attempt) => {
      syncer.check();
      if (attempt === 0) reserve?.refill();
      // After a checkpoint the log is written from its start again, and needs no new room.
      else connection.pragma('wal_checkpoint(passive)');
      return transact(connection, () => work(trx));
    });

  return {
    dialect: 'sqlite',
    read: queries,
    write: async (work) => {
      const result = await queries.connection().execute((trx) => commit(trx, work));
      await syncer.sync();
      return result;
    },
    async close() {
      await queries.destroy();
      await log?.close();
      connection.close();
    },
  };
}
