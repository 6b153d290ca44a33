import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { download } from '../stored-data/visits.js';
import { runCommand } from './command.js';
import { md5 } from './data.js';
import { scratchFolder } from './service.js';

/** Settings for a data folder that does not exist yet. */
export const newFolder = () => ({ DATA_DIR: join(scratchFolder(), 'new data') });

/** Runs `softdrop migrate` from one installation to another, each given as its settings. */
export function runMigrate(from, to, flags = [], env = {}) {
  const target = Object.entries(to).flatMap(([name, value]) => [`--to-${name.toLowerCase().replace('_', '-')}`, value]);
  return runCommand(['migrate', ...target, ...flags], from, env);
}

export async function expectEnd(run, code, text) {
  const ended = await run;
  expect(ended).toEqual({ code, output: expect.stringMatching(text) });
  return ended.output;
}

/** Migrates, and gives the target. */
export async function moved(from, to) {
  await expectEnd(runMigrate(from, to), 0, /^Finished/m);
  return to;
}

/** The time and the MD5 of everything in a folder. */
export function contentsOf(folder) {
  const describe = (path, stats = statSync(path)) => [stats.mtimeMs, stats.isFile() && md5(readFileSync(path))];
  const names = ['.', ...readdirSync(folder, { recursive: true })];
  return Object.fromEntries(names.map((name) => [name, describe(join(folder, name))]));
}

/** Each link of the fixture gives the bytes and the ETag that it gave when it was made. */
export async function expectLinks(server, { transfers }) {
  for (const { order, downloads } of transfers) {
    for (const [path, gave] of Object.entries(downloads))
      expect(await download(server, path, order.body.options.password)).toEqual(gave);
  }
}
