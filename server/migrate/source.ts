// Opens the installation that is moved. Nothing here writes to it: no migration, no probe, no new file.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { sql } from 'kysely';
import { DATABASE_FILE } from '../backends.js';
import type { Database, Queries } from '../db/database.js';
import { hasVersionTable, MIGRATIONS } from '../db/migrations.js';
import type { Migration } from '../db/migrations/migration.js';
import { MEMORY_STORAGE } from '../settings/kinds.js';
import { checkStoreIdentity, ON_DISK } from '../store-identity.js';
import { identityFileIn, keepServiceOut } from '../store/data-directory.js';
import { DiskStore } from '../store/disk.js';
import type { Store } from '../store/store.js';
import { StartError } from '../support/system-errors.js';
import { connectToPostgres, usesFolder, type Place } from './place.js';
import type { Resources } from './resources.js';
import { readSqlite } from './sqlite-source.js';

/** The sessions of a node that was stopped a moment ago take a little to end. */
const LOOKS = { count: 10, pauseMs: 100 };

export interface Source {
  /** The installation's. */
  id: string;
  db: Pick<Database, 'dialect' | 'read'>;
  store: Store;
  /** Those that lead to its format, which may be an older one. */
  migrations: readonly Migration[];
  /** What shows that its service is running, if anything does. */
  signOfLife: string | undefined;
}

export interface SourceOptions {
  /** The service may start again while the files are copied. */
  filesOnly: boolean;
  /** The operator's word that no node of a cluster runs. */
  stopped: boolean;
}

/** The nodes of a cluster hold no lock, so their connections are the only sign of them. */
async function hasNodeSessions(queries: Queries): Promise<boolean> {
  const sessions = sql`select 1 from pg_stat_activity where datname = current_database() and application_name = 'softdrop'`;
  for (let look = 0; look < LOOKS.count; look++) {
    if ((await sessions.execute(queries)).rows.length === 0) return false;
    await sleep(LOOKS.pauseMs);
  }
  return true;
}

async function migrationsOf(db: Source['db']): Promise<readonly Migration[]> {
  if (!(await hasVersionTable(db, db.read))) throw noInstallation();
  const { version } = await db.read.selectFrom('schema_version').selectAll().executeTakeFirstOrThrow(noInstallation);
  if (version <= MIGRATIONS.length) return MIGRATIONS.slice(0, version);
  throw new StartError(
    `The source has format ${version}, and this Softdrop reads up to ${MIGRATIONS.length}. Use the service's version.`,
  );
}

function noInstallation(): StartError {
  return new StartError("The source's database holds no installation. Give the settings of the old service.");
}

export async function openSource(place: Place, options: SourceOptions, resources: Resources): Promise<Source> {
  const { databaseUrl, storageUrl } = place;
  const [folder, file] = [resolve(place.dataDir), resolve(place.dataDir, DATABASE_FILE)];
  if (storageUrl === MEMORY_STORAGE) throw new StartError('What a service keeps in memory cannot be moved.');
  if (!databaseUrl && !existsSync(file)) {
    throw new StartError(`There is no ${file}. Give the settings of the old service, such as --data-dir.`);
  }
  const lock = usesFolder(place) ? keepServiceOut(folder) : undefined;
  const inUse = lock === 'in use';
  if (lock && !inUse) resources.keep(lock);
  const db = databaseUrl
    ? resources.keep(await connectToPostgres(databaseUrl))
    : await readSqlite(file, { inUse }, resources);
  if (lock && !inUse && options.filesOnly) lock.close();

  const migrations = await migrationsOf(db);
  const { id } = await db.read.selectFrom('installation').select('id').executeTakeFirstOrThrow(noInstallation);
  const s3 = storageUrl
    ? resources.keep(await (await import('../store/s3-start.js')).startS3(storageUrl, { readOnly: true }))
    : undefined;
  await checkStoreIdentity(db, s3?.identityFile ?? identityFileIn(folder), storageUrl ?? ON_DISK);

  let signOfLife = inUse ? `The service is running in ${folder}.` : undefined;
  if (!lock && !options.filesOnly && !options.stopped && (await hasNodeSessions(db.read))) {
    signOfLife =
      "Nodes are connected to the source's database. (If those are a pooler's connections, or another installation's, " +
      'add --stopped.)';
  }
  return { id, db, store: s3 ?? DiskStore.forReading(folder), migrations, signOfLife };
}
