// Looks into a service's data directory from outside.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';

/** The service may remove a folder while this walks it, at which Node's own recursion throws. */
function filesBelow(folder) {
  try {
    return readdirSync(folder, { withFileTypes: true }).flatMap((entry) =>
      entry.isDirectory() ? filesBelow(join(folder, entry.name)) : join(folder, entry.name),
    );
  } catch (error) {
    if (error.code === 'ENOENT') return [];
    throw error;
  }
}

/** The paths of all files and chunks in a data directory. */
export function storedPaths(dataDir) {
  const folders = readdirSync(dataDir, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  return folders.flatMap(({ name }) => filesBelow(join(dataDir, name)));
}

/** The number of rows in each table that has any. */
export function rowCounts(dataDir) {
  const db = new Sqlite(join(dataDir, 'softdrop.db'), { readonly: true });
  try {
    const tables = db
      .prepare("select name from sqlite_master where type = 'table' and name not in ('schema_version', 'installation')")
      .pluck()
      .all();
    const counts = tables.map((name) => [name, db.prepare(`select count(*) from ${name}`).pluck().get()]);
    return Object.fromEntries(counts.filter(([, count]) => count > 0));
  } finally {
    db.close();
  }
}
