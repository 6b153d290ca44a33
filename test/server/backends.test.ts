// The suites that test/cluster runs on PostgreSQL and S3, on the back ends that need no server.
import { join } from 'node:path';
import { describe, onTestFinished } from 'vitest';
import { migrate } from '../../server/db/migrations.js';
import { openSqlite } from '../../server/db/sqlite.js';
import { DiskStore } from '../../server/store/disk.js';
import { MemoryStore } from '../../server/store/memory.js';
import { databaseSuite } from '../suites/database.js';
import { stagedChunkStoreSuite } from '../suites/staged-chunk-store.js';
import { storeSuite } from '../suites/store.js';
import { scratchFolder } from '../support/service.js';

async function sqlite(path) {
  const db = await openSqlite(path);
  onTestFinished(() => db.close());
  return db;
}

describe('the disk', () => storeSuite(() => DiskStore.open(scratchFolder())));

describe('the store in memory', () => storeSuite(() => new MemoryStore()));

describe('SQLite', () => databaseSuite(async () => Array(2).fill(await sqlite(join(scratchFolder(), 'test.db')))));

describe('staged chunks in memory', () =>
  stagedChunkStoreSuite(async () => {
    const db = await sqlite();
    await migrate(db);
    return { db, store: new MemoryStore() };
  }));
