import { access, constants, readdir, stat } from 'node:fs/promises';
import { basename, join, resolve } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { openFile } from '../../../client/engine/index.js';

export interface Found {
  blob: Blob;
  /** Its path in the transfer. */
  path: string;
}

function explain(error: NodeJS.ErrnoException): never {
  const reason = getSystemErrorMap().get(error.errno ?? 0)?.[1];
  throw reason ? new Error(`Cannot read ${error.path}: ${reason}.`) : error;
}

/**
 * The files that the arguments name, and those in the folders that they name, under the folder's own name.
 * Links within a folder are left out, since they could lead anywhere.
 */
export async function findFiles(paths: string[], onSkip: (path: string) => void): Promise<Found[]> {
  const found: Found[] = [];

  async function addFile(source: string, path: string): Promise<void> {
    await access(source, constants.R_OK);
    found.push({ blob: await openFile(source), path });
  }

  async function addFolder(source: string, prefix: string): Promise<void> {
    const children = await readdir(source, { withFileTypes: true });
    for (const child of children.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const [childSource, childPath] = [join(source, child.name), `${prefix}/${child.name}`];
      if (child.isDirectory()) await addFolder(childSource, childPath);
      else if (child.isFile()) await addFile(childSource, childPath);
      else onSkip(childSource);
    }
  }

  for (const [absolute, typed] of new Map(paths.map((path) => [resolve(path), path]))) {
    const add = (await stat(typed).catch(explain)).isDirectory() ? addFolder : addFile;
    await add(typed, basename(absolute)).catch(explain);
  }
  return found;
}
