import { sql } from 'kysely';
import { messageOf, StartError } from '../support/system-errors.js';
import type { Database } from './database.js';
import { format1 } from './migrations/format-1.js';
import { format2 } from './migrations/format-2.js';
import type { Migration } from './migrations/migration.js';

/** A released migration is never edited: a change is a new one at the end. */
export const MIGRATIONS: readonly Migration[] = [format1, format2];

/** Ranges of keys and pages of lists rely on SQLite's order of texts. PostgreSQL's follows a language: Danish has aa last. */
function inByteOrder(statement: string): string {
  return statement.replace(/\btext\b/g, 'text collate "C"');
}

/** Brings the schema up to date in one transaction, so that a crash leaves the version before. */
export async function migrate(db: Database, migrations = MIGRATIONS): Promise<void> {
  await db.write(async (trx) => {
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
  }, 'schema');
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
