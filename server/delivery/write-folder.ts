import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { forEachAtOnce } from '../../shared/tasks.js';
import { METADATA_NAME, README_NAME } from '../archive/description.js';
import { readRange, syncDirectory, withFile, writeAll } from '../store/file-system.js';
import { spend } from '../support/spent-buffers.js';
import { codeOf } from '../support/system-errors.js';
import { FileTree } from './file-tree.js';
import { FILES_FOLDER, layOut, type Parcel, type ParcelFile } from './parcel.js';
import { untilAborted } from './target.js';

const FILES_AT_ONCE = 4;

function ifDateOutOfRange(error: unknown): void {
  if (!['EINVAL', 'EOVERFLOW', 'ERANGE'].includes(codeOf(error) ?? '')) throw error;
}

/** The copy is read back, since with `move` it is about to become the only one. */
async function copy(file: ParcelFile, path: string, date: Date, signal: AbortSignal): Promise<void> {
  await withFile(path, 'r+', async (handle) => {
    await writeAll(handle, untilAborted(file.read(0, file.size), signal));
    await handle.utimes(date, date).catch(ifDateOutOfRange);
    await handle.sync();
  });
  let [size, checksum] = [0, 0];
  for await (const piece of untilAborted(readRange(path, 0, file.size + 1), signal)) {
    [size, checksum] = [size + piece.length, crc32(piece, checksum)];
    spend([piece]);
  }
  if (size !== file.size || checksum !== file.crc32) throw new Error(`${path} does not hold what was written to it.`);
}

/** Makes `folder` with the parcel in it, and syncs everything below it. No path within is longer than `maxPathBytes`. */
export async function writeFolder(
  folder: string,
  parcel: Parcel,
  maxPathBytes: number,
  signal: AbortSignal,
): Promise<void> {
  const filesFolder = join(folder, FILES_FOLDER);
  const folders = [folder, filesFolder];
  for (const path of folders) await mkdir(path);
  const tree = new FileTree(maxPathBytes - `/${FILES_FOLDER}/`.length, async (path, kind) => {
    signal.throwIfAborted();
    if (kind === 'file') return writeFile(join(filesFolder, path), '', { flag: 'wx' });
    await mkdir(join(filesFolder, path));
    folders.push(join(filesFolder, path));
  });
  const { files, readme, metadata } = await layOut(parcel, tree);
  await forEachAtOnce(files, FILES_AT_ONCE, (file) =>
    copy(file, join(filesFolder, file.path), new Date(file.modifiedAt ?? parcel.transfer.createdAt), signal),
  );
  await writeFile(join(folder, README_NAME), readme, { flag: 'wx', flush: true });
  await writeFile(join(folder, METADATA_NAME), metadata, { flag: 'wx', flush: true });
  await forEachAtOnce(folders, FILES_AT_ONCE, syncDirectory);
}
