import { join } from 'node:path';
import type { Database } from './db/database.js';
import { migrate } from './db/migrations.js';
import { openSqlite } from './db/sqlite.js';
import type { Settings } from './settings/declarations.js';
import { lockDataDirectory } from './store/data-directory.js';
import { DiskStore } from './store/disk.js';
import type { Store } from './store/store.js';

/** Where the records and the bytes are kept. */
export interface Backends {
  db: Database;
  store: Store;
  /** Whether this process is the only one that uses them. */
  exclusive: boolean;
  close(): Promise<void>;
}

export async function openBackends(settings: Settings): Promise<Backends> {
  const opened: (() => Promise<void> | void)[] = [];
  const close = async (): Promise<void> => {
    for (const closeOne of opened.splice(0).reverse()) await closeOne();
  };
  try {
    const directory = await lockDataDirectory(settings.dataDir);
    opened.push(() => directory.release());
    const db = await openSqlite(join(directory.path, 'softdrop.db'));
    opened.push(() => db.close());
    await migrate(db);
    const store = await DiskStore.open(directory.path);
    opened.push(() => store.close());
    return { db, store, exclusive: true, close };
  } catch (error) {
    await close();
    throw error;
  }
}
