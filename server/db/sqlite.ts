import { open, type FileHandle } from 'node:fs/promises';
import { dirname } from 'node:path';
import Sqlite from 'better-sqlite3';
import { Kysely, SqliteDialect } from 'kysely';
import { syncDirectory } from '../store/file-system.js';
import { coalesce } from '../support/tasks.js';
import type { Database } from './database.js';
import type { Tables } from './tables.js';

/**
 * SQLite would sync its log on the main thread at each commit, which stalls every request while the disk is busy. So it
 * is told not to, and `write` syncs the log from the thread pool instead, once for all the commits that wait.
 */
async function openLog(connection: Sqlite.Database): Promise<FileHandle> {
  connection.pragma('journal_mode = wal');
  connection.pragma('synchronous = normal');
  connection.pragma(`journal_size_limit = ${16 * 2 ** 20}`);
  // The first read creates the log, beside the file that a symbolic link may point to.
  connection.pragma('schema_version');
  const [{ file }] = connection.pragma('database_list') as [{ file: string }];
  await syncDirectory(dirname(file));
  return open(`${file}-wal`, 'r+');
}

/** Without a path, the records live in memory. */
export async function openSqlite(path?: string): Promise<Database> {
  const connection = new Sqlite(path ?? ':memory:');
  connection.pragma('foreign_keys = on');
  connection.pragma('cache_size = -4096');
  const log = path === undefined ? undefined : await openLog(connection);
  const syncLog = coalesce(async () => log?.datasync());
  const queries = new Kysely<Tables>({ dialect: new SqliteDialect({ database: connection }) });

  return {
    dialect: 'sqlite',
    read: queries,
    write: async (work) => {
      const result = await queries.connection().execute(async (trx) => {
        connection.exec('begin immediate');
        try {
          const outcome = await work(trx);
          connection.exec('commit');
          return outcome;
        } finally {
          // On a full disk SQLite rolls back by itself, and a second rollback would hide the cause.
          if (connection.inTransaction) connection.exec('rollback');
        }
      });
      await syncLog();
      return result;
    },
    async close() {
      await queries.destroy();
      await log?.close();
      connection.close();
    },
  };
}
