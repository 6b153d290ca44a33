import { describe, expect, onTestFinished } from 'vitest';
import { migrate } from '../../server/db/migrations.js';
import { databaseSuite } from '../suites/database.js';
import { stagedChunkStoreSuite } from '../suites/staged-chunk-store.js';
import { storeSuite } from '../suites/store.js';
import { openDatabase, openStore } from './support/open.js';
import { newPlace } from './support/place.js';

/** No test may leave a multipart upload behind. */
async function tidyPlace() {
  const place = await newPlace();
  onTestFinished(async () => expect(await place.unfinished()).toEqual([]));
  return place;
}

describe('S3', () => storeSuite(async () => openStore(await tidyPlace())));

describe('PostgreSQL', () =>
  databaseSuite(async () => {
    const { databaseUrl } = await newPlace();
    return [await openDatabase(databaseUrl), await openDatabase(databaseUrl)];
  }));

describe('staged chunks on PostgreSQL and S3', () =>
  stagedChunkStoreSuite(async () => {
    const place = await tidyPlace();
    const db = await openDatabase(place.databaseUrl);
    await migrate(db);
    return { db, store: openStore(place) };
  }));
