// Large files that one owner has sent under one name count as versions of each other.
import { REUSE } from '../../shared/reuse.js';
import type { Queries } from '../db/database.js';
import type { UploadRow } from '../db/tables.js';
import type { StoredFile } from './verified-read.js';

/** PostgreSQL cannot index the longest paths. Two that begin alike merely get compared in vain. */
const KEY_LENGTH = 500;

type Named = Pick<UploadRow, 'name' | 'size'>;

export function versionKeyOf({ name, size }: Named): string | null {
  return size >= REUSE.minFileSize ? Array.from(name).slice(0, KEY_LENGTH).join('') : null;
}

/** The owner's newest file of this name. */
export async function findEarlierVersion(
  queries: Queries,
  owner: string,
  file: Named,
): Promise<StoredFile | undefined> {
  const versionKey = versionKeyOf(file);
  if (versionKey === null) return undefined;
  return (
    queries
      .selectFrom('files')
      .select(['id', 'size', 'md5', 'crc32', 'blocks'])
      .where((eb) => eb.and({ owner, versionKey }))
      // As for instant uploads, this leaves out files that are damaged, came from a guest, or are privately claimed.
      .where('fileMd5', 'is not', null)
      .orderBy('createdAt', 'desc')
      .limit(1)
      .executeTakeFirst()
  );
}
