// The product's own back ends, for the length of one test.
import { onTestFinished } from 'vitest';
import { startPostgres } from '../../../server/db/postgres-start.js';
import { S3Store } from '../../../server/store/s3.js';
import { clientConfig } from './minio.js';

export async function openDatabase(url, options) {
  const db = await startPostgres(url, options);
  onTestFinished(() => db.close());
  return db;
}

export function openStore(place, { endpoint = place.endpoint, ...options } = {}) {
  const store = new S3Store(place.storageUrl, { client: clientConfig(endpoint), ...options });
  onTestFinished(() => store.close());
  return store;
}
