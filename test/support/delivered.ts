// Looks at what was delivered into a folder.
import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { need } from './api.js';
import { eventually, md5 } from './data.js';
import { rowCounts } from './data-directory.js';

/** The MD5 of each file below `folder` by its path, and `null` for each empty folder. */
export function treeOf(folder) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).flatMap((entry) => {
    const path = join(entry.parentPath, entry.name);
    if (entry.isFile()) return [[relative(folder, path), md5(readFileSync(path))]];
    return entry.isDirectory() && readdirSync(path).length === 0 ? [[`${relative(folder, path)}/`, null]] : [];
  });
  return Object.fromEntries(entries);
}

/** Waits until a service on a disk has no delivery left to do. */
export const allDelivered = ({ dataDir }, patienceMs = 40_000) =>
  eventually('the deliveries', () => !rowCounts(dataDir).deliveries, patienceMs);

/** A transfer of files that each hold their own path. */
export async function sendPaths(api, paths, { modifiedAt, ...order } = {}) {
  const results = need(200, await api.putBatch(paths.map((path) => ['a', path]))).files;
  const files = paths.map((path, position) => ({ fileId: results[position].fileId, path, modifiedAt }));
  return need(201, await api.post('transfers', { files, ...order }));
}
