// What both databases must do. `open` gives two handles on one empty database, as two nodes would have.
import { expect, test } from 'vitest';
import { take } from '../../server/db/counters.js';
import { migrate, MIGRATIONS } from '../../server/db/migrations.js';
import { Quotas } from '../../server/limits/quotas.js';
import { resolveSettings } from '../../server/settings/resolve.js';

export const counter = (key, count = 0) => ({ key, count, resetsAt: 0 });
export const insert = (trx, row) => trx.insertInto('counters').values(row).execute();
export const counters = (queries) => queries.selectFrom('counters').selectAll().orderBy('key').execute();

export function databaseSuite(openTwice) {
  async function open() {
    const handles = await openTwice();
    await Promise.all(handles.map((db) => migrate(db)));
    const race = (count, work) => Promise.allSettled(Array.from({ length: count }, (_, n) => work(handles[n % 2], n)));
    return { db: handles[0], handles, race };
  }

  test('nodes that start together migrate once, and a failed migration leaves the version before', async () => {
    const { db, handles } = await open();
    const next = () => ["insert into counters values ('once', 1, 0)"];
    await expect(migrate(db, [...MIGRATIONS, next, () => ['nonsense']])).rejects.toThrow(/syntax/);
    await Promise.all(handles.map((one) => migrate(one, [...MIGRATIONS, next])));
    expect(await counters(db.read)).toEqual([counter('once', 1)]);
    await expect(migrate(db)).rejects.toThrow(/newer Softdrop/);
  });

  test('a transaction that throws leaves nothing, and its error comes through', async () => {
    const { db } = await open();
    const stop = new Error('stop');
    await expect(db.write((trx) => insert(trx, counter('a')).then(() => Promise.reject(stop)), 'lock')).rejects.toBe(
      stop,
    );
    await expect(db.write((trx) => insert(trx, [counter('a'), counter('a')]), 'lock')).rejects.toThrow(/unique/i);
    await db.write((trx) => insert(trx, counter('b')), 'lock');
    expect(await counters(db.read)).toEqual([counter('b')]);
  });

  test('transactions under one lock do not overlap', async () => {
    const { db, race } = await open();
    await db.write((trx) => insert(trx, counter('a')));
    async function increment(trx) {
      const [{ count }] = await counters(trx);
      await trx
        .updateTable('counters')
        .set({ count: count + 1 })
        .execute();
    }
    await race(60, (one) => one.write(increment, "it's a lock"));
    expect(await counters(db.read)).toEqual([counter('a', 60)]);
  });

  test('large numbers, their sum, any text and bytes come back as they were', async () => {
    const { db } = await open();
    const rows = [counter('"\'\\;%$1?', 2 ** 52), counter('日本語 😀', 2 ** 32)];
    const blocks = Buffer.from([0, 255, 92, 39]);
    const file = { id: 'f', owner: 'o', size: 2 ** 40, md5: '', crc32: 2 ** 32 - 1, blocks, createdAt: Date.now() };
    await db.write((trx) => insert(trx, rows).then(() => trx.insertInto('files').values(file).execute()));
    expect(await counters(db.read)).toEqual(rows);
    expect(await db.read.selectFrom('files').selectAll().execute()).toMatchObject([file]);
    const totals = db.read
      .selectFrom('counters')
      .select(({ fn }) => [fn.sum('count').as('sum'), fn.countAll().as('rows')]);
    expect(await totals.execute()).toEqual([{ sum: 2 ** 52 + 2 ** 32, rows: 2 }]);
  });

  test('a NUL in a text and a fraction in a time are no errors', async () => {
    const { db } = await open();
    await db.write((trx) => insert(trx, [{ ...counter('a\0b'), resetsAt: 1.25 }, counter('a')]));
    const found = db.read.selectFrom('counters').select('key').where('key', '=', 'a\0b').where('resetsAt', '<', 2.5);
    expect(await found.execute()).toHaveLength(1);
  });

  test('racing requests do not stretch an allowance', async () => {
    const { race } = await open();
    const waits = await race(40, (one) => one.write((trx) => take(trx, { key: 'k', limit: 7, windowMs: 60_000 })));
    expect(waits.filter(({ value }) => value === 0)).toHaveLength(7);
    expect(waits.filter(({ value }) => value > 0)).toHaveLength(33);
  });

  test('racing owners do not stretch the total quota', async () => {
    const { race } = await open();
    const quotas = new Quotas(resolveSettings({ totalQuota: 1000 }));
    const outcomes = await race(30, (one, n) => {
      const sender = { owner: `owner ${n}`, address: `10.0.0.${n % 3}`, limits: {} };
      return one.write((trx) => quotas.charge(trx, sender, { bytes: 100 }), sender.owner);
    });
    expect(outcomes.filter(({ reason }) => reason).map(({ reason }) => reason.code)).toEqual(
      Array(20).fill('quota_exceeded'),
    );
  });
}
