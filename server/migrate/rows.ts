// Reads, writes and compares the rows of any table.
import { createHash } from 'node:crypto';
import { sql, type RawBuilder } from 'kysely';
import { MiB } from '../../shared/chunks.js';
import type { Queries } from '../db/database.js';
import { storable } from '../db/storable.js';
import type { Table } from './schema.js';

export type Row = Record<string, unknown>;

/** SQLite takes 32,766 parameters in a statement. */
const PAGE = { values: 10_000, bytes: 4 * MiB };

const listOf = (columns: string[]): RawBuilder<unknown> => sql.join(columns.map((name) => sql.id(name)));

/** The rows in pages of bounded size: one manifest can have many megabytes. */
export async function* pagesOf(queries: Queries, table: Table): AsyncGenerator<Row[]> {
  const { name, columns, primaryKey, unbounded } = table;
  const lengths = unbounded.map((column) => sql`coalesce(octet_length(${sql.id(column)}), 0)`);
  for (let after = sql``; ;) {
    const rest = sql`from ${sql.id(name)} ${after} order by ${listOf(primaryKey)}`;
    const sizes = await sql<{ bytes: number }>`select ${sql.join([sql`0`, ...lengths], sql` + `)} as bytes ${rest}
      limit ${Math.floor(PAGE.values / columns.length)}`.execute(queries);
    let [count, total] = [0, 0];
    for (const { bytes } of sizes.rows) if ((total += bytes) <= PAGE.bytes || count === 0) count++;
    const { rows } = await sql<Row>`select ${listOf(columns)} ${rest} limit ${count}`.execute(queries);
    const last = rows.at(-1);
    if (!last) return;
    after = sql`where (${listOf(primaryKey)}) > (${sql.join(primaryKey.map((column) => last[column]))})`;
    yield rows;
  }
}

export async function insertRows(trx: Queries, { name, columns }: Table, rows: Row[]): Promise<void> {
  if (rows.length === 0) return;
  const values = rows.map((row) => sql`(${sql.join(columns.map((column) => row[column]))})`);
  await sql`insert into ${sql.id(name)} (${listOf(columns)}) values ${sql.join(values)}`.execute(trx);
}

/** A checksum of rows that depends neither on their order nor on the kind of database. */
export function checksumOf({ name, columns }: Table, rows: Row[]): bigint {
  let sum = 0n;
  for (const row of rows) {
    const hash = createHash('sha256').update(name);
    for (const value of columns.map((column) => row[column])) {
      if (value instanceof Uint8Array) hash.update(`<${value.length}>`).update(value);
      else hash.update(`${JSON.stringify(storable(value))},`);
    }
    sum += BigInt(`0x${hash.digest('hex')}`);
  }
  return sum;
}

export async function checksumOfTables(queries: Queries, tables: Table[]): Promise<bigint> {
  let sum = 0n;
  for (const table of tables) for await (const rows of pagesOf(queries, table)) sum += checksumOf(table, rows);
  return sum;
}
