import { expect, onTestFinished, test } from 'vitest';
import { migrate } from '../db/migrations.js';
import { openSqlite } from '../db/sqlite.js';
import { checksumOf, insertRows, pagesOf } from './rows.js';
import { tablesOf } from './schema.js';

const migrations = [({ blob }) => [`create table notes (body ${blob}, b integer, a text, primary key (a, b))`]];

test('pages have each row once, and long rows come one at a time', async () => {
  const [[table], db] = [await tablesOf(migrations), await openSqlite()];
  onTestFinished(() => db.close());
  await migrate(db, migrations);
  const bodyOf = (n) => (n < 3 ? Buffer.alloc(5 * 2 ** 20) : null);
  const rows = Array.from({ length: 8000 }, (_, n) => ({
    a: `key ${Math.floor(n / 1000)}`,
    b: n % 1000,
    body: bodyOf(n),
  }));
  await db.write((trx) => insertRows(trx, table, rows));
  const pages = [];
  for await (const page of pagesOf(db.read, table)) pages.push(page.map(({ a, b }) => `${a} ${b}`));
  expect(pages.map(({ length }) => length)).toEqual([1, 1, 1, 3333, 3333, 1331]);
  expect(pages.flat()).toEqual(rows.map(({ a, b }) => `${a} ${b}`));
});

test('the checksum notices any change but one of order', async () => {
  const [table] = await tablesOf(migrations);
  const [one, two] = [1, 2].map((b) => ({ a: 'x', b, body: Buffer.from([b]) }));
  const changes = [{}, { a: 'y' }, { b: '1' }, { body: null }, { body: Buffer.from([9]) }];
  const sums = [...changes.map((change) => [{ ...one, ...change }, two]), [one], [one, two, two]];
  expect(new Set(sums.map((rows) => checksumOf(table, rows))).size).toBe(sums.length);
  expect(checksumOf(table, [two, one])).toBe(checksumOf(table, [one, two]));
});
