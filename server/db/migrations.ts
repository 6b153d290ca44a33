import { sql } from 'kysely';
import { codeOf, messageOf, StartError } from '../support/system-errors.js';
import type { Database, Queries } from './database.js';
import { format1 } from './migrations/format-1.js';
import { format2 } from './migrations/format-2.js';
import { format3 } from './migrations/format-3.js';
import type { Migration } from './migrations/migration.js';

const INSUFFICIENT_PRIVILEGE = '42501';

/** A released migration is never edited: a change is a new one at the end. */
export const MIGRATIONS: readonly Migration[] = [format1, format2, format3];

/** Ranges of keys and pages of lists rely on SQLite's order of texts. PostgreSQL's follows a language: Danish has aa last. */
function inByteOrder(statement: string): string {
  return statement.replace(/\btext\b/g, 'text collate "C"');
}

/** PostgreSQL refuses even `create table if not exists` to a user without CREATE. */
export async function hasVersionTable({ dialect }: Pick<Database, 'dialect'>, trx: Queries): Promise<boolean> {
  const tables =
    dialect === 'sqlite'
      ? sql`select 1 from sqlite_master where name = 'schema_version'`
      : sql`select 1 from pg_tables where schemaname = current_schema() and tablename = 'schema_version'`;
  return (await tables.execute(trx)).rows.length > 0;
}

function explainPrivileges(cause: unknown): never {
  if (codeOf(cause) !== INSUFFICIENT_PRIVILEGE) throw cause;
  throw new StartError(
    `PostgreSQL refused: ${messageOf(cause)}. Start once as the user who owns the tables, to bring them up to date, ` +
      'and then GRANT SELECT, INSERT, UPDATE, DELETE on all of them to this user.',
    { cause },
  );
}

/** Brings the schema up to date in one transaction, so that a crash leaves the version before. */
export async function migrate(db: Pick<Database, 'dialect' | 'write'>, migrations = MIGRATIONS): Promise<void> {
  await db
    .write(async (trx) => {
      if (!(await hasVersionTable(db, trx)))
        await sql`create table if not exists schema_version (version integer not null)`.execute(trx);
      const { version = 0 } = (await trx.selectFrom('schema_version').selectAll().executeTakeFirst()) ?? {};
      if (version > migrations.length) {
        throw new StartError(
          `The data was written by a newer Softdrop (format ${version}; this one reads up to ${migrations.length}). ` +
            'Upgrade Softdrop, or restore a backup from before the upgrade.',
        );
      }
      if (version === migrations.length) return;
      const types = { blob: db.dialect === 'sqlite' ? 'blob' : 'bytea' };
      for (const statement of migrations.slice(version).flatMap((migration) => migration(types))) {
        await sql.raw(db.dialect === 'sqlite' ? statement : inByteOrder(statement)).execute(trx);
      }
      await trx.deleteFrom('schema_version').execute();
      await trx.insertInto('schema_version').values({ version: migrations.length }).execute();
    }, 'schema')
    .catch(explainPrivileges);
}

/** For a reader that must not migrate, since an older service may be running. */
export async function checkVersion({ read }: Database): Promise<void> {
  const found = await read
    .selectFrom('schema_version')
    .selectAll()
    .executeTakeFirst()
    .catch((cause: unknown) => {
      throw new StartError(`The database holds no records of Softdrop that can be read: ${messageOf(cause)}.`, {
        cause,
      });
    });
  if (found?.version === MIGRATIONS.length) return;
  throw new StartError(
    `The data has format ${found?.version}, and this Softdrop reads ${MIGRATIONS.length}. Use the service's version.`,
  );
}
