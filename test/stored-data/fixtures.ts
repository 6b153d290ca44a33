import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { laterBy } from '../support/clock.js';
import { scratchFolder } from '../support/service.js';

export const fixtures = readdirSync('test/stored-data/fixtures').map((name) => {
  const folder = join('test/stored-data/fixtures', name);
  const onDisk = existsSync(join(folder, 'data-dir'));
  return { name, folder, onDisk, ...JSON.parse(readFileSync(join(folder, 'facts.json'), 'utf8')) };
});

export const fixtureNamed = (wanted) => fixtures.find(({ name }) => name === wanted);

/** A service's clock is set by the fixture, so today's date plays no part. Nor may the time zone. */
export const clockOf = ({ writtenAt }, msLater = 0) => ({
  ...laterBy(Date.parse(writtenAt) + msLater - Date.now()),
  TZ: 'Asia/Kathmandu',
});

/** Gives the settings of a new copy of the fixture's data directory. */
export function restoreFolder({ folder }) {
  const DATA_DIR = scratchFolder();
  cpSync(join(folder, 'data-dir'), DATA_DIR, { recursive: true });
  return { DATA_DIR };
}
