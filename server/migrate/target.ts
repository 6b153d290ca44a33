// Takes a place for the copy. It must be empty, or hold an earlier copy of the same source that no service has started on.
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { sql } from 'kysely';
import { DATABASE_FILE } from '../backends.js';
import type { Database, Queries } from '../db/database.js';
import { hasVersionTable, migrate } from '../db/migrations.js';
import { openSqlite } from '../db/sqlite.js';
import { BlobJournal } from '../files/blob-journal.js';
import { isCopyOf, newCopyId, ON_DISK } from '../store-identity.js';
import { identityFileIn, lockDataDirectory } from '../store/data-directory.js';
import { DiskStore } from '../store/disk.js';
import type { IdentityFile, Store } from '../store/store.js';
import { codeOf, ifMissing, StartError } from '../support/system-errors.js';
import { DAY } from '../support/time.js';
import { connectToPostgres, partOfSource, usesFolder, type Place } from './place.js';
import type { Resources } from './resources.js';

export interface Target {
  db: Database;
  store: Store;
  journal: BlobJournal;
  identityFile: IdentityFile;
  installation: { id: string; storage: string };
}

const DATABASE = "The target's database";

function inUse(): StartError {
  return new StartError('The target is in use, by a service or by another "softdrop migrate".');
}

function taken(what: string): StartError {
  return new StartError(
    `${what} holds another installation, or a copy on which a service has been started. Nothing is overwritten: name ` +
      'an empty folder, database, schema or prefix.',
  );
}

function checkId(what: string, id: string | undefined, sourceId: string): void {
  if (id === sourceId) throw partOfSource(what);
  if (id !== undefined && !isCopyOf(id, sourceId)) throw taken(what);
}

/** The id of the earlier copy in the database, if there is one. */
async function earlierCopy(db: Database, queries: Queries, sourceId: string): Promise<string | undefined> {
  if (!(await hasVersionTable(db, queries))) return undefined;
  const row = await queries.selectFrom('installation').select('id').executeTakeFirst();
  // A service that was refused its store has left empty tables, which belong to nobody.
  if (!row && (await queries.selectFrom('files').select('id').limit(1).executeTakeFirst())) throw taken(DATABASE);
  checkId(DATABASE, row?.id, sourceId);
  return row?.id;
}

async function isEmpty(store: Store): Promise<boolean> {
  const blobs = store.list()[Symbol.asyncIterator]();
  const first = await blobs.next().catch(ifMissing);
  await blobs.return?.();
  return first?.done ?? true;
}

async function lockFolder(folder: string, resources: Resources): Promise<void> {
  const directory = await lockDataDirectory(folder).catch((error: unknown) => {
    throw error instanceof Error && codeOf(error.cause) === 'SQLITE_BUSY' ? inUse() : error;
  });
  resources.keep({ close: () => directory.release() });
}

async function lockPostgres(url: string, { read }: Database, resources: Resources): Promise<void> {
  const { lockAsSoleNode } = await import('../db/postgres-sole-node.js');
  const { schema } = await read.selectNoFrom(sql<string>`current_schema()`.as('schema')).executeTakeFirstOrThrow();
  const unlock = await lockAsSoleNode(url, schema).catch((error: unknown) => {
    throw error instanceof StartError ? inUse() : error;
  });
  resources.keep({ close: unlock });
}

/** Lets code that begins transactions of its own run inside `trx`. */
export function inTransaction({ dialect }: Database, trx: Queries): Pick<Database, 'dialect' | 'write'> {
  return { dialect, write: (work) => work(trx) };
}

/** From here until the records are in, no service starts on the target. Nothing is written to one that is refused. */
export async function openTarget(place: Place, sourceId: string, resources: Resources): Promise<Target> {
  const { databaseUrl, storageUrl } = place;
  const folder = resolve(place.dataDir);
  const [file, storeName] = [join(folder, DATABASE_FILE), storageUrl ?? `The folder ${folder}`];
  const startS3 = async (url: string, readOnly: boolean): Promise<Store & { identityFile: IdentityFile }> =>
    resources.keep(await (await import('../store/s3-start.js')).startS3(url, { readOnly }));

  const s3 = storageUrl ? await startS3(storageUrl, true) : undefined;
  const identityFile = s3?.identityFile ?? identityFileIn(folder);
  const checkStore = async (): Promise<string | undefined> => {
    // In this order: another run writes the identity file before its first blob.
    const hasBlobs = !(await isEmpty(s3 ?? DiskStore.forReading(folder)));
    const id = (await identityFile.read())?.trim();
    checkId(storeName, id, sourceId);
    if (id === undefined && hasBlobs) throw taken(storeName);
    return id;
  };
  await checkStore();
  // Where the target needs only half of a folder, the other half may be someone else's.
  const otherHalf = databaseUrl ? file : storageUrl && join(folder, 'installation');
  if (usesFolder(place) && otherHalf && existsSync(otherHalf)) throw taken(`The folder ${folder}`);

  const postgres = databaseUrl ? resources.keep(await connectToPostgres(databaseUrl)) : undefined;
  if (databaseUrl && postgres) {
    await earlierCopy(postgres, postgres.read, sourceId);
    await lockPostgres(databaseUrl, postgres, resources);
  }
  if (usesFolder(place)) await lockFolder(folder, resources);
  const db = postgres ?? resources.keep(await openSqlite(file));

  const storeId = await checkStore();
  const checkPair = async (queries: Queries): Promise<void> => {
    const databaseId = await earlierCopy(db, queries, sourceId);
    if (storeId === undefined || storeId === databaseId) return;
    throw new StartError(`${storeName} holds a copy that was begun with another database. Name that one, or empty it.`);
  };
  await checkPair(db.read);
  const store = storageUrl ? await startS3(storageUrl, false) : await DiskStore.open(folder);
  const installation = { id: storeId ?? newCopyId(sourceId), storage: storageUrl ?? ON_DISK };
  await db.write(async (trx) => {
    // Again, under the lock that a node takes when it starts.
    await checkPair(trx);
    await migrate(inTransaction(db, trx));
    await trx.deleteFrom('installation').execute();
    await trx
      .insertInto('installation')
      .values({ ...installation, marked: 0 })
      .execute();
  }, 'schema');
  if (storeId === undefined) await identityFile.write(`${installation.id}\n`);

  const journal = new BlobJournal(db, store, DAY);
  // Removes what an interrupted run was writing.
  await journal.scheduleRemovalOfAll();
  while (await journal.sweep());
  return { db, store, journal, identityFile, installation };
}
