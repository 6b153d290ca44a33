// What only PostgreSQL does.
import { sql } from 'kysely';
import { expect, test } from 'vitest';
import { migrate } from '../../server/db/migrations.js';
import { counter, counters, insert } from '../suites/database.js';
import { eventually } from '../support/data.js';
import { forThisTest } from '../support/engine.js';
import { startRelay } from '../support/relay.js';
import { openDatabase } from './support/open.js';
import { newPlace, sharedServers } from './support/place.js';
import { query } from './support/postgres.js';

const UNAVAILABLE = { code: 'unavailable' };

/** One node whose connections pass a relay, and one that is connected directly. */
async function twoNodes(options) {
  const url = new URL((await newPlace()).databaseUrl);
  const other = await openDatabase(url.href);
  const relay = await forThisTest(startRelay(Number(url.port)));
  url.port = relay.port;
  await migrate(other);
  return { relay, other, db: await openDatabase(url.href, options) };
}

function signal() {
  let give;
  return Object.assign(new Promise((resolve) => (give = resolve)), { give });
}

test('of two transactions in a deadlock, one is run again', async () => {
  const { db, other } = await twoNodes();
  await db.write((trx) => insert(trx, [counter('a'), counter('b')]));
  const held = { a: signal(), b: signal() };
  let runs = 0;
  const both = (first, second) => async (trx) => {
    runs++;
    await sql`update counters set count = count + 1 where key = ${first}`.execute(trx);
    held[first].give();
    await held[second];
    await sql`update counters set count = count + 1 where key = ${second}`.execute(trx);
  };
  await Promise.all([db.write(both('a', 'b')), other.write(both('b', 'a'))]);
  expect([runs, await counters(db.read)]).toEqual([3, [counter('a', 2), counter('b', 2)]]);
});

test('a transaction that swallowed an error is not taken for committed', async () => {
  const { db } = await twoNodes();
  await expect(db.write((trx) => sql`nonsense`.execute(trx).catch(() => {}))).rejects.toThrow(/statement had failed/);
});

test('one owner who waits for a lock leaves connections for the others', async () => {
  const { db, other, relay } = await twoNodes();
  const [taken, released] = [signal(), signal()];
  const holding = other.write(() => (taken.give(), released), 'owner');
  await taken;
  const waiting = Array.from({ length: 30 }, (_, n) => db.write((trx) => insert(trx, counter(`${n}`)), 'owner'));
  await db.write((trx) => insert(trx, counter('another')), 'another owner');
  expect(relay.opened).toBeLessThanOrEqual(2);
  released.give();
  await Promise.all([holding, ...waiting]);
});

test('a node that falls silent in a transaction gets a 503, and its lock goes to the next', async () => {
  const { db, other, relay } = await twoNodes({ patienceMs: 1000 });
  const taken = signal();
  const silent = db.write(async (trx) => {
    await insert(trx, counter('lost'));
    taken.give(relay.stall());
  }, 'owner');
  const failing = expect(silent).rejects.toMatchObject(UNAVAILABLE);
  await taken;
  await other.write((trx) => insert(trx, counter('next')), 'owner');
  await failing;
  expect(await eventually('a new connection', () => counters(db.read).catch(() => false))).toEqual([counter('next')]);
});

test('a connection that is cut in a transaction gives a 503, and the next one works', async () => {
  const { db, relay } = await twoNodes();
  await expect(db.write((trx) => insert(trx, counter('lost')).then(relay.cut))).rejects.toMatchObject(UNAVAILABLE);
  expect(await counters(db.read)).toEqual([]);
});

test("a database's own language and settings change neither order nor durability", async () => {
  const { postgres } = sharedServers();
  await query(postgres, "create database danish template template0 locale_provider icu icu_locale 'da'");
  await query(postgres, 'alter database danish set synchronous_commit = off');
  const db = await openDatabase(postgres.replace(/postgres$/, 'danish'));
  await migrate(db);
  await db.write((trx) => insert(trx, [counter('ff'), counter('aa')]));
  expect(await counters(db.read)).toEqual([counter('aa'), counter('ff')]);
  expect((await db.write((trx) => sql`show synchronous_commit`.execute(trx))).rows).toEqual([
    { synchronous_commit: 'on' },
  ]);
});
