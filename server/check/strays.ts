import type { Database } from '../db/database.js';
import { MissingBlob, type Store } from '../store/store.js';
import { collect } from '../support/bytes.js';

const KEYS_AT_ONCE = 500;

interface Stray {
  key: string;
  size: number;
}

/** One statement sees one moment, so a blob that is passing from one table to another is not missed in both. */
async function knownAmong({ read }: Database, keys: string[]): Promise<Set<string | null>> {
  const rows = await read
    .selectFrom('chunks')
    .select('blobKey as key')
    .where('blobKey', 'in', keys)
    .unionAll(read.selectFrom('files').select('id as key').where('id', 'in', keys))
    .unionAll(read.selectFrom('uploads').select('id as key').where('id', 'in', keys))
    .unionAll(read.selectFrom('loose_blobs').select('key').where('key', 'in', keys))
    .unionAll(read.selectFrom('fragments').select('blobKey as key').where('blobKey', 'in', keys))
    .unionAll(read.selectFrom('assemblies').select('blobKey as key').where('blobKey', 'in', keys))
    .execute();
  return new Set(rows.map(({ key }) => key));
}

/** A running service drops a blob's last record only after the blob, so one that is still there is really astray. */
async function isStillThere(store: Store, key: string): Promise<boolean> {
  try {
    await collect(store.read(key, 0, 1));
    return true;
  } catch (error) {
    if (error instanceof MissingBlob) return false;
    throw error;
  }
}

/** Blobs that no record owns, and that no sweep will therefore remove. */
export async function findStrays(db: Database, store: Store): Promise<Stray[]> {
  const strays: Stray[] = [];
  const listed: Stray[] = [];
  async function judgeListed(): Promise<void> {
    const known = await knownAmong(
      db,
      listed.map(({ key }) => key),
    );
    for (const blob of listed.splice(0)) {
      if (!known.has(blob.key) && (await isStillThere(store, blob.key))) strays.push(blob);
    }
  }
  for await (const blob of store.list()) if (listed.push(blob) === KEYS_AT_ONCE) await judgeListed();
  if (listed.length > 0) await judgeListed();
  return strays;
}
