import { createHash } from 'node:crypto';
import { forEachAtOnce } from '../../shared/tasks.js';
import type { Database } from '../db/database.js';
import type { TransferRow } from '../db/tables.js';
import { excludeFromInstantUploads } from '../files/files.js';
import { isDamage, VerifiedReader, type StoredFile } from '../files/verified-read.js';
import { MissingBlob, type Store } from '../store/store.js';
import { collect } from '../support/bytes.js';
import { codeOf, messageOf } from '../support/system-errors.js';

const ROWS_AT_ONCE = 200;
const FILES_AT_ONCE = 4;
/** Errors that concern one file. Any other, such as a store that cannot be reached, ends the check. */
const UNREADABLE = ['EIO', 'EISDIR', 'ENOTDIR', 'EBADMSG', 'EUCLEAN'];

/** A transfer that needs a file. Without a `path`, the file is its compressed zip. */
type Use = Pick<TransferRow, 'id' | 'label' | 'createdAt'> & { path: string | null };

export interface DamagedFile {
  id: string;
  fault: string;
  uses: Use[];
}

interface FileSurvey {
  count: number;
  size: number;
  damaged: DamagedFile[];
}

/** In pages, so that no query keeps a running service waiting. */
export async function* everyFile({ read }: Pick<Database, 'read'>): AsyncGenerator<StoredFile> {
  const files = read.selectFrom('files').select(['id', 'size', 'md5', 'crc32', 'blocks']).orderBy('id');
  for (let after: string | undefined = ''; after !== undefined;) {
    const page: StoredFile[] = await files.where('id', '>', after).limit(ROWS_AT_ONCE).execute();
    yield* page;
    after = page.at(-1)?.id;
  }
}

/** What is wrong with the store's copy of a file, if anything. */
export async function faultOf(store: Store, file: StoredFile, quick: boolean): Promise<string | undefined> {
  // An empty file is never read, and bytes past a file's end are never given out.
  if (file.size === 0) return undefined;
  try {
    if ((await collect(store.read(file.id, file.size - 1, file.size))).length === 0) return 'is too short';
    if (quick) return undefined;
    const hash = createHash('md5');
    for await (const piece of new VerifiedReader(store).read(file)) hash.update(piece);
    return hash.digest('hex') === file.md5 ? undefined : 'has changed';
  } catch (error) {
    if (error instanceof MissingBlob) return 'is missing';
    if (isDamage(error)) return 'has changed';
    if (UNREADABLE.includes(codeOf(error) ?? '')) return `cannot be read (${messageOf(error)})`;
    throw error;
  }
}

export async function usesOf({ read }: Pick<Database, 'read'>, fileId: string): Promise<Use[]> {
  const transfers = read.selectFrom('transfers').select(['id', 'label', 'createdAt']);
  const listing = transfers.innerJoin('entries', 'transferId', 'id').select('path').where('fileId', '=', fileId);
  const uses = await listing.execute();
  if (uses.length > 0) return uses;
  return (await transfers.where('zipFileId', '=', fileId).execute()).map((transfer) => ({ ...transfer, path: null }));
}

/** Reads every recorded file back. With `quick`, it only looks for each one's last byte. */
export async function surveyFiles(db: Database, store: Store, { quick = false } = {}): Promise<FileSurvey> {
  const survey: FileSurvey = { count: 0, size: 0, damaged: [] };
  await forEachAtOnce(everyFile(db), FILES_AT_ONCE, async (file) => {
    survey.count++;
    survey.size += file.size;
    const fault = await faultOf(store, file, quick);
    // A running service may have freed it since the page was read.
    if (fault === undefined || !(await excludeFromInstantUploads(db, file.id))) return;
    const uses = await usesOf(db, file.id);
    survey.damaged.push({ id: file.id, fault, uses });
  });
  return survey;
}
