// The store's tests on a second implementation of S3.
import { afterAll, beforeAll } from 'vitest';
import { startS3 } from '../../server/store/s3-start.js';
import { newId } from '../../server/support/ids.js';
import { storeSuite } from '../suites/store.js';
import { clientConfig } from './support/minio.js';
import { startSeaweed } from './support/seaweed.js';

let seaweed;
beforeAll(async () => void (seaweed = await startSeaweed()));
afterAll(() => seaweed?.close());

storeSuite(() => startS3(`s3://softdrop/drop box/ü+${newId()}`, { client: clientConfig(seaweed.url) }));
