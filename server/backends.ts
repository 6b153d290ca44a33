import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Database } from './db/database.js';
import { checkVersion, migrate } from './db/migrations.js';
import { openSqlite } from './db/sqlite.js';
import type { Settings } from './settings/declarations.js';
import { MEMORY_STORAGE } from './settings/kinds.js';
import { checkStoreIdentity, ON_DISK, linkDatabaseToStore } from './store-identity.js';
import { lockDataDirectory, identityFileIn } from './store/data-directory.js';
import { DiskStore } from './store/disk.js';
import { MemoryStore } from './store/memory.js';
import type { Store } from './store/store.js';
import { codeOf, messageOf, StartError } from './support/system-errors.js';

export const DATABASE_FILE = 'softdrop.db';

/** Where the records and the bytes are kept. */
export interface Backends {
  db: Database;
  store: Store;
  /** Whether this process is the only one that uses them. */
  exclusive: boolean;
  close(): Promise<void>;
}

/** Has something closed with the back ends, in reverse order. */
type Keep = <T extends { close(): Promise<void> | void }>(opened: T) => T;

async function openInMemory(keep: Keep): Promise<Omit<Backends, 'close'>> {
  const db = keep(await openSqlite());
  await migrate(db);
  return { db, store: keep(new MemoryStore()), exclusive: true };
}

async function openDurable(
  { dataDir, databaseUrl, storageUrl }: Settings,
  keep: Keep,
): Promise<Omit<Backends, 'close'>> {
  // The lock of the data directory keeps out every other node that could share the records and the bytes.
  const exclusive = !databaseUrl || !storageUrl;
  const directory = exclusive ? await lockDataDirectory(dataDir) : undefined;
  keep({ close: () => directory?.release() });
  const path = directory?.path ?? dataDir;

  // The drivers load only when they are used.
  const db = keep(
    databaseUrl
      ? await (await import('./db/postgres-start.js')).startPostgres(databaseUrl, { alone: exclusive })
      : await openSqlite(join(path, DATABASE_FILE)),
  );
  await migrate(db);
  const s3 = storageUrl ? keep(await (await import('./store/s3-start.js')).startS3(storageUrl)) : undefined;
  await linkDatabaseToStore(db, s3?.identityFile ?? identityFileIn(path), storageUrl ?? ON_DISK);
  return { db, store: s3 ?? keep(await DiskStore.open(path)), exclusive };
}

/** Looks into what a service has set up, and may be using: no lock is taken, and nothing is made or migrated. */
async function openAsGuest(
  { dataDir, databaseUrl, storageUrl }: Settings,
  keep: Keep,
): Promise<Omit<Backends, 'close'>> {
  const [path, file] = [resolve(dataDir), resolve(dataDir, DATABASE_FILE)];
  if (storageUrl === MEMORY_STORAGE) throw new StartError('What a service keeps in memory cannot be looked into.');
  if (!databaseUrl && !existsSync(file))
    throw new StartError(`There is no ${file}. Set SOFTDROP_DATA_DIR as for the service.`);
  const db = keep(
    databaseUrl
      ? await (await import('./db/postgres-start.js')).startPostgres(databaseUrl)
      : await openSqlite(file, { guest: true }),
  );
  await checkVersion(db);
  const s3 = storageUrl ? keep(await (await import('./store/s3-start.js')).startS3(storageUrl)) : undefined;
  await checkStoreIdentity(db, s3?.identityFile ?? identityFileIn(path), storageUrl ?? ON_DISK);
  return { db, store: s3 ?? keep(await DiskStore.open(path)), exclusive: false };
}

export async function openBackends(settings: Settings, { guest = false } = {}): Promise<Backends> {
  const opened: Parameters<Keep>[0][] = [];
  const keep: Keep = (one) => {
    opened.unshift(one);
    return one;
  };
  const close = async (): Promise<void> => {
    for (const one of opened.splice(0)) await one.close();
  };
  try {
    if (guest) return { ...(await openAsGuest(settings, keep)), close };
    const backends = await (settings.storageUrl === MEMORY_STORAGE ? openInMemory(keep) : openDurable(settings, keep));
    return { ...backends, close };
  } catch (error) {
    await close();
    if (!/^SQLITE_(NOTADB|CORRUPT)/.test(codeOf(error) ?? '')) throw error;
    const file = resolve(settings.dataDir, DATABASE_FILE);
    throw new StartError(`${file} is damaged (${messageOf(error)}). Restore the folder from a backup.`, {
      cause: error,
    });
  }
}
