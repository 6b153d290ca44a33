// Reads the tables of a format from an empty database of that format. So a new table is copied without being listed
// here, and a host application's tables in the same PostgreSQL schema are left alone.
import { sql } from 'kysely';
import type { Queries } from '../db/database.js';
import { migrate } from '../db/migrations.js';
import type { Migration } from '../db/migrations/migration.js';
import { openSqlite } from '../db/sqlite.js';

export interface Table {
  name: string;
  columns: string[];
  primaryKey: string[];
  /** The columns of text and of bytes, whose values can be long. */
  unbounded: string[];
  /** The other tables that it refers to. */
  parents: string[];
}

async function describe(queries: Queries, name: string): Promise<Table> {
  type Column = { name: string; type: string; pk: number };
  const columns = await sql<Column>`select name, type, pk from pragma_table_info(${name}) order by pk`.execute(queries);
  const references = await sql<{ table: string }>`select "table" from pragma_foreign_key_list(${name})`.execute(
    queries,
  );
  const names = (wanted: (column: Column) => boolean): string[] => columns.rows.filter(wanted).map(({ name }) => name);
  const primaryKey = names(({ pk }) => pk > 0);
  if (primaryKey.length === 0) throw new Error(`The table ${name} needs a primary key, by which it is read in pages.`);
  return {
    name,
    columns: names(() => true),
    primaryKey,
    unbounded: names(({ type }) => /^(text|blob)$/i.test(type)),
    parents: references.rows.map(({ table }) => table),
  };
}

function parentsFirst(tables: Table[]): Table[] {
  if (tables.length === 0) return [];
  const waiting = tables.filter(({ parents }) => tables.some(({ name }) => parents.includes(name)));
  if (waiting.length === tables.length) {
    throw new Error(`The tables ${waiting.map(({ name }) => name).join(', ')} refer to each other in a circle.`);
  }
  return [...tables.filter((table) => !waiting.includes(table)), ...parentsFirst(waiting)];
}

/** The tables that the migrations make, in an order in which they can be filled. */
export async function tablesOf(migrations: readonly Migration[]): Promise<Table[]> {
  const db = await openSqlite();
  try {
    await migrate(db, migrations);
    const { rows } = await sql<{ name: string }>`
      select name from sqlite_master where type = 'table' and name <> 'schema_version'`.execute(db.read);
    return parentsFirst(await Promise.all(rows.map(({ name }) => describe(db.read, name))));
  } finally {
    await db.close();
  }
}
