import { isUtf8 } from 'node:buffer';
import { access, constants, readdir, realpath, stat } from 'node:fs/promises';
import { basename, join, resolve, sep } from 'node:path';
import { openFile } from '../../../client/engine/index.js';
import { systemReason } from './problems.js';
import { bytesOf, RAW, rawArguments, readable } from './raw-names.js';

interface FoundFile {
  blob: Blob;
  /** Its path in the transfer. */
  path: string;
  /** Where it was found. */
  source: string;
  executable: boolean;
}

export interface Found {
  files: FoundFile[];
  emptyFolders: string[];
}

function cannotRead(source: string): (error: unknown) => never {
  return (error) => {
    const reason = systemReason(error);
    throw reason ? new Error(`Cannot read ${readable(source)}: ${reason}.`) : error;
  };
}

/**
 * The files that the arguments name, and those in the folders that they name, under the folder's own name.
 * Links within a folder are left out, since they could lead anywhere.
 */
export async function findFiles(paths: string[], notice: (text: string) => void): Promise<Found> {
  const found: Found = { files: [], emptyFolders: [] };

  async function addFile(source: string, rawPath: string): Promise<void> {
    const [location, path] = [bytesOf(source), readable(rawPath)];
    await access(location, constants.R_OK).catch(cannotRead(source));
    const stats = await stat(location).catch(cannotRead(source));
    if (stats.isFIFO()) throw new Error(`${readable(source)} is not a regular file. Pipe it to "softdrop send -".`);
    const { mode } = stats;
    found.files.push({
      blob: await openFile(location).catch(cannotRead(source)),
      path,
      source: resolve(source),
      executable: Boolean(mode & constants.S_IXUSR),
    });
    if (!isUtf8(bytesOf(rawPath))) notice(`A name that is not UTF-8 is sent as ${path}.`);
  }

  async function addFolder(source: string, prefix: string): Promise<void> {
    const listing = readdir(bytesOf(source), { withFileTypes: true, encoding: 'buffer' });
    const children = await listing.catch(cannotRead(source));
    if (!children.some((child) => child.isDirectory() || child.isFile())) found.emptyFolders.push(readable(prefix));
    for (const child of children.sort((a, b) => a.name.compare(b.name))) {
      const name = child.name.toString(RAW);
      const [childSource, childPath] = [join(source, name), `${prefix}/${name}`];
      if (child.isDirectory()) await addFolder(childSource, childPath);
      else if (child.isFile()) await addFile(childSource, childPath);
      else notice(`Left out ${readable(childSource)}: it is a link or a special file.`);
    }
  }

  const here = await realpath('.', RAW).catch(() => sep);
  for (const [absolute, typed] of new Map((await rawArguments(paths)).map((path) => [resolve(here, path), path]))) {
    const add = (await stat(bytesOf(typed)).catch(cannotRead(typed))).isDirectory() ? addFolder : addFile;
    await add(typed, basename(absolute));
  }
  return found;
}
