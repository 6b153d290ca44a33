import { expect, test } from 'vitest';
import { MIGRATIONS } from '../db/migrations.js';
import { tablesOf } from './schema.js';

const namesAfter = async (...statements) => (await tablesOf([...MIGRATIONS, () => statements])).map(({ name }) => name);

test('a new table is found, and comes before an older one that refers to it', async () => {
  const names = await namesAfter(
    'create table shelves (id text primary key)',
    'alter table transfers add column shelf text references shelves (id)',
  );
  const wanted = ['shelves', 'transfers', 'entries'];
  expect(names.filter((name) => wanted.includes(name))).toEqual(wanted);
});

test('tables that could not be copied are named', async () => {
  await expect(namesAfter('create table heap (id text)')).rejects.toThrow('heap needs a primary key');
  await expect(namesAfter('alter table uploads add column chunk text references chunks')).rejects.toThrow(
    /uploads, chunks.* in a circle/,
  );
});
