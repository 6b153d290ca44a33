// Opens a copy of each data directory that an earlier version wrote. The cluster tests open the other fixtures.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { MIGRATIONS } from '../../server/db/migrations.js';
import { storedDataSuite } from '../suites/stored-data.js';
import { fixtures, restoreFolder } from './fixtures.js';
import { DIALECTS, statementsOf } from './schema.js';

test('every format has a fixture', () => {
  const formats = new Set(fixtures.map(({ format }) => format));
  expect(formats).toEqual(new Set(MIGRATIONS.map((_, index) => index + 1)));
});

describe.each(fixtures)('$name', (fixture) => {
  test.each(DIALECTS)('its migrations for %s have not been edited', async (dialect) => {
    const recorded = readFileSync(join(fixture.folder, `${dialect}.sql`), 'utf8');
    expect(await statementsOf(dialect, fixture.format)).toBe(recorded);
  });

  if (fixture.onDisk) storedDataSuite(fixture, () => restoreFolder(fixture));
});
