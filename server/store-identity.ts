// Records without their bytes give dead links, and bytes without their records are never freed. So a database and a
// store are linked at the first start, by an id in each, and a node that has only one of the two does not start.
import type { Database, Queries } from './db/database.js';
import type { Tables } from './db/tables.js';
import type { IdentityFile } from './store/store.js';
import { fingerprint, newId } from './support/ids.js';
import { StartError } from './support/system-errors.js';

export const ON_DISK = 'a data folder';

type Installation = Tables['installation'];

/**
 * Begins the id of a copy that `softdrop migrate` makes. Such a copy is `marked` once it is whole. The first service to
 * start on it gives it an ordinary id, after which no later run overwrites it.
 */
const COPY = 'copy of ';

export function newCopyId(sourceId: string): string {
  return `${COPY}${fingerprint(sourceId)} ${newId()}`;
}

export function isCopyOf(id: string, sourceId: string): boolean {
  return id.startsWith(`${COPY}${fingerprint(sourceId)} `);
}

function copyIsUnfinished(): StartError {
  return new StartError(
    'This is the target of a "softdrop migrate" that has not finished. Stop the old service, and run that command again.',
  );
}

async function isUnused(trx: Queries): Promise<boolean> {
  const file = await trx.selectFrom('files').select('id').limit(1).executeTakeFirst();
  return !file && !(await trx.selectFrom('uploads').select('id').limit(1).executeTakeFirst());
}

function storeIsTaken(storage: string): StartError {
  return new StartError(
    `The files in ${storage === ON_DISK ? 'the data folder' : storage} belong to another database. Nodes that share ` +
      'a store need the same SOFTDROP_DATABASE_URL; a separate service needs a folder or a prefix of its own.',
  );
}

function storeIsElsewhere(known: string, storage: string): StartError {
  const place = storage === ON_DISK ? "this node's data folder" : storage;
  return new StartError(
    `The database keeps its files in ${known}, and ${place} does not have them. Nodes that share a database need the ` +
      'same SOFTDROP_STORAGE_URL (s3://…). Files can move to another bucket or folder, with the one named "installation".',
  );
}

async function decide(
  trx: Queries,
  { dialect }: Pick<Database, 'dialect'>,
  storage: string,
  marked: string | undefined,
): Promise<Installation> {
  const known = await trx.selectFrom('installation').selectAll().executeTakeFirst();
  // Each place gets an id of its own, so that one which the files have left no longer passes.
  const anew = { id: newId(), storage, marked: 0 };
  if (known?.id.startsWith(COPY)) {
    if (!known.marked) throw copyIsUnfinished();
    if (known.id === marked && known.storage === storage) return anew;
  }
  if (!known && marked?.startsWith(COPY)) throw storeIsTaken(storage);
  if (known?.storage === storage && (known.id === marked || !known.marked)) {
    return { ...known, marked: Number(known.id === marked) };
  }
  const wasOnDisk = (known?.storage ?? ON_DISK) === ON_DISK;
  // SQLite and its files lie in one folder, and so belong together whatever a restore has left out.
  if (dialect === 'sqlite' && storage === ON_DISK && wasOnDisk) return anew;
  if (!known) {
    if (marked === undefined) return anew;
    throw storeIsTaken(storage);
  }
  const wasCopied = known.id === marked && !wasOnDisk && storage !== ON_DISK;
  const isFree = marked === undefined || storage === ON_DISK;
  if (wasCopied || (dialect === 'sqlite' && isFree && (await isUnused(trx)))) return anew;
  throw storeIsElsewhere(known.storage, storage);
}

/** Refuses what `linkDatabaseToStore` would refuse, and changes nothing. */
export async function checkStoreIdentity(
  db: Pick<Database, 'dialect' | 'read'>,
  identityFile: IdentityFile,
  storage: string,
): Promise<void> {
  await decide(db.read, db, storage, (await identityFile.read())?.trim());
}

/** `storage` is the store's URL, or `ON_DISK`. */
export async function linkDatabaseToStore(db: Database, identityFile: IdentityFile, storage: string): Promise<void> {
  // In this order, so that a node which starts at the same time cannot seem to have finished without writing the file.
  const before = await db.read.selectFrom('installation').selectAll().executeTakeFirst();
  const marked = (await identityFile.read())?.trim();
  const installation = await db.write(async (trx) => {
    const known = await trx.selectFrom('installation').selectAll().executeTakeFirst();
    if (known?.id !== before?.id || known?.marked !== before?.marked) return undefined;
    const decided = await decide(trx, db, storage, marked);
    await trx.deleteFrom('installation').execute();
    await trx.insertInto('installation').values(decided).execute();
    return decided;
  }, 'schema');
  if (!installation) return linkDatabaseToStore(db, identityFile, storage);
  if (installation.marked) return;
  await identityFile.write(`${installation.id}\n`);
  await db.write((trx) => trx.updateTable('installation').set({ marked: 1 }).execute(), 'schema');
}
