import { sql } from 'kysely';
import { migrate, MIGRATIONS } from '../db/migrations.js';
import type { ChunkRow } from '../db/tables.js';
import { inSlices } from '../support/slices.js';
import { StartError } from '../support/system-errors.js';
import type { Progress } from './progress.js';
import { checksumOf, checksumOfTables, insertRows, pagesOf, type Row } from './rows.js';
import { tablesOf } from './schema.js';
import type { Source } from './source.js';
import { inTransaction, type Target } from './target.js';

/**
 * Replaces the target's records in one transaction, which also opens it to services. The tables are made in the
 * source's format and migrated when they are full, as the source's own would be. `lastCheck` throws to undo it all.
 */
export async function copyRecords(
  source: Source,
  { db, installation }: Target,
  chunks: ChunkRow[],
  { progress, lastCheck }: { progress: Progress; lastCheck: () => Promise<void> },
): Promise<void> {
  const [tables, present] = [await tablesOf(source.migrations), await tablesOf(MIGRATIONS)];
  // These tables describe a store, and so are the target's own. A merge makes its assembly again.
  const replaced: Record<string, Row[]> = {
    installation: [{ ...installation, marked: 1 }],
    chunks: chunks.map((chunk) => ({ ...chunk })),
    // Their blobs are not copied, so their senders are asked for these parts of chunks again.
    fragments: [],
    assemblies: [],
    loose_blobs: [],
  };
  progress.begin('Copying and verifying the records.', 0);
  await db.write(async (trx) => {
    for (const { name } of [...present].reverse()) await sql`drop table ${sql.id(name)}`.execute(trx);
    await trx.deleteFrom('schema_version').execute();
    await migrate(inTransaction(db, trx), source.migrations);
    for (const table of tables) {
      const own = replaced[table.name];
      let checksum = 0n;
      for await (const rows of own ? inSlices(own) : pagesOf(source.db.read, table)) {
        await insertRows(trx, table, rows);
        checksum += checksumOf(table, rows);
      }
      if (checksum !== (await checksumOfTables(trx, [table]))) {
        throw new StartError(`The target does not give back what was written: the table ${table.name} differs.`);
      }
    }
    await migrate(inTransaction(db, trx));
    await lastCheck();
  }, 'schema');
}
