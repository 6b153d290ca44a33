// Looks into a service's data directory from outside.
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';

/** The paths of all files and chunks in a data directory. */
export function storedPaths(dataDir) {
  return ['files', 'chunks']
    .flatMap((folder) =>
      readdirSync(join(dataDir, folder), { recursive: true }).map((path) => join(dataDir, folder, path)),
    )
    .filter((path) => statSync(path, { throwIfNoEntry: false })?.isFile());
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
