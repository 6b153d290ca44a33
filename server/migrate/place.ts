import { realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import type { Database } from '../db/database.js';
import type { Settings } from '../settings/declarations.js';
import { StartError } from '../support/system-errors.js';
import { MINUTE } from '../support/time.js';

/** Where an installation is kept. */
export type Place = Pick<Settings, 'dataDir' | 'databaseUrl' | 'storageUrl'>;

export function usesFolder({ databaseUrl, storageUrl }: Place): boolean {
  return !databaseUrl || !storageUrl;
}

/** Connects under another name than a node's, so that the nodes' sessions can be told from ours. */
export async function connectToPostgres(url: string): Promise<Database> {
  const { startPostgres } = await import('../db/postgres-start.js');
  return startPostgres(`${url}${url.includes('?') ? '&' : '?'}application_name=softdrop-migrate`, {
    patienceMs: MINUTE,
  });
}

/** Follows symbolic links as far as the path exists. */
function realPath(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path));
  }
}

function foldersOf(place: Place): string[] {
  return usesFolder(place) ? ['.', 'files', 'chunks'].map((name) => realPath(resolve(place.dataDir, name))) : [];
}

function isWithin(path: string, folder: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}

export function partOfSource(what: string): StartError {
  return new StartError(
    `${what} belongs to the source, which is never changed. The target needs a database and a store of its own, even ` +
      'where only one of the two changes its kind.',
  );
}

/** Refuses a target whose folder or prefix lies in the source's. */
export function checkApart(source: Place, target: Place): void {
  if (foldersOf(target).some((path) => foldersOf(source).some((folder) => isWithin(path, folder)))) {
    throw partOfSource(`The folder ${resolve(target.dataDir)}`);
  }
  const [from, to] = [source.storageUrl, target.storageUrl];
  if (from && to && (to === from || `${to}/`.startsWith(`${from}/files/`))) throw partOfSource(to);
}
