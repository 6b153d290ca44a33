// The steps of `softdrop migrate`. Each run brings the target up to the source as far as it can.
import type { DamagedFile } from '../check/damaged-files.js';
import { StartError } from '../support/system-errors.js';
import { copyFiles } from './copy-files.js';
import { copyRecords } from './copy-records.js';
import { copyUploads } from './copy-uploads.js';
import { checkApart, type Place } from './place.js';
import type { Progress } from './progress.js';
import { Resources } from './resources.js';
import { checksumOfTables } from './rows.js';
import { tablesOf } from './schema.js';
import { openSource, type Source, type SourceOptions } from './source.js';
import { openTarget, type Target } from './target.js';

export interface MoveOptions extends SourceOptions {
  skipDamaged: boolean;
  progress: Progress;
}

export type Outcome = { damaged: DamagedFile[] } & (
  { end: 'files copied' | 'damaged' } | { end: 'running'; signOfLife: string } | { end: 'finished'; lostChunks: number }
);

/** Gives a function that says whether the source has changed since. A stopped SQLite is read from a copy, and cannot. */
async function watch({ db, migrations }: Source): Promise<() => Promise<boolean>> {
  const tables = db.dialect === 'postgres' ? await tablesOf(migrations) : [];
  const before = await checksumOfTables(db.read, tables);
  return async () => before !== (await checksumOfTables(db.read, tables));
}

async function copyAll(source: Source, target: Target, { skipDamaged, progress }: MoveOptions): Promise<Outcome> {
  const hasChanged = await watch(source);
  const damaged = await copyFiles(source, target, progress);
  if (damaged.length > 0 && !skipDamaged) return { end: 'damaged', damaged };
  const signOfLife = "The source's records changed during the copy, so a node is running.";
  async function lastCheck(): Promise<void> {
    if (await hasChanged()) throw new StartError(signOfLife);
    if ((await target.identityFile.read())?.trim() === target.installation.id) return;
    throw new StartError("The target's store was taken for another database during the copy.");
  }
  try {
    const { rows, lost } = await copyUploads(source, target, progress);
    await copyRecords(source, target, rows, { progress, lastCheck });
    return { end: 'finished', damaged, lostChunks: lost };
  } catch (error) {
    // Rows that were read at different moments may also have broken a foreign key.
    if (await hasChanged()) return { end: 'running', damaged, signOfLife };
    throw error;
  }
}

/** The back ends' advice names the settings of a service, which here are the source's. */
function aboutTarget(error: unknown): never {
  if (!(error instanceof StartError)) throw error;
  const asFlag = (_: string, name: string): string => `--to-${name.toLowerCase().replace('_', '-')}`;
  throw new StartError(error.message.replace(/SOFTDROP_(DATA_DIR|DATABASE_URL|STORAGE_URL)/g, asFlag));
}

export async function moveInstallation(from: Place, to: Place, options: MoveOptions): Promise<Outcome> {
  checkApart(from, to);
  const resources = new Resources();
  try {
    const source = await openSource(from, options, resources);
    const target = await openTarget(to, source.id, resources).catch(aboutTarget);
    const { signOfLife } = source;
    if (!options.filesOnly && !signOfLife) return await copyAll(source, target, options);
    const damaged = await copyFiles(source, target, options.progress);
    if (signOfLife && !options.filesOnly) return { end: 'running', damaged, signOfLife };
    return { end: damaged.length > 0 && !options.skipDamaged ? 'damaged' : 'files copied', damaged };
  } finally {
    await resources.close();
  }
}
