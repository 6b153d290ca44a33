import { describe } from 'vitest';
import { fixtures } from '../stored-data/fixtures.js';
import { storedDataSuite } from '../suites/stored-data.js';
import { restoreCluster } from './support/stored-data.js';

describe.each(fixtures.filter(({ onDisk }) => !onDisk))('$name', (fixture) =>
  storedDataSuite(fixture, async () => (await restoreCluster(fixture)).settings),
);
