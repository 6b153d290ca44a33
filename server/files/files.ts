import { setImmediate as nextTurn } from 'node:timers/promises';
import { sql } from 'kysely';
import { Refusal } from '../../shared/errors.js';
import { forEachAtOnce } from '../../shared/tasks.js';
import type { Database, Queries } from '../db/database.js';
import type { FileRow, TransferRow } from '../db/tables.js';
import type { Admission } from '../limits/admission.js';
import type { Payer } from '../limits/sender.js';
import type { Store } from '../store/store.js';
import { inTurns, ITEMS_PER_TURN } from '../support/slices.js';
import { daysAfter } from '../support/time.js';
import type { BlobJournal } from './blob-journal.js';
import { isRemovalPaused } from './removal-pause.js';
import { isDamage, VerifiedReader, type StoredFile } from './verified-read.js';

const FILES_AT_ONCE = 500;

export type NewFile = StoredFile & Partial<Pick<FileRow, 'fileMd5' | 'chunkSize' | 'versionKey'>>;

interface Removal {
  freed: string[];
  seen: number;
  /** Set where resized copies of the freed files have expired with them. */
  renderingsOwner: string | undefined;
}

/** A condition on a row of `files`. */
const isNotPrivatelyClaimed = sql<boolean>`not exists (
  select 1 from entries as listed join transfers as claimed on claimed.id = listed."transferId"
  where listed."fileId" = files.id and claimed."claimKey" is not null and claimed.private = 1)`;

export function filesNotFound(missing: string[]): Refusal {
  const detail = `${missing.length} of the files are unknown, have expired or belong to someone else. Send them again.`;
  return new Refusal('file_not_found', detail, { missing });
}

/** Keeps a damaged file from instant uploads, so that sending it again helps. Says whether it still has its record. */
export async function excludeFromInstantUploads(db: Database, id: string): Promise<boolean> {
  const { numUpdatedRows } = await db.write((trx) =>
    trx.updateTable('files').set({ fileMd5: null }).where('id', '=', id).executeTakeFirstOrThrow(),
  );
  return numUpdatedRows > 0;
}

/**
 * Verified files. A file is kept while a transfer lists it, while an open upload may turn out to be the same file, and
 * until it expires (`releaseAt`). Every transaction that changes any of that holds the owner's lock.
 */
export class Files {
  private readonly reader: VerifiedReader;

  constructor(
    private readonly db: Database,
    store: Store,
    private readonly journal: BlobJournal,
    private readonly admission: Admission,
    private readonly unfinishedDays: number,
  ) {
    this.reader = new VerifiedReader(store);
  }

  /** Refuses with `file_damaged`, or with `gone()` when the file was freed in the meantime. */
  async *read(
    file: StoredFile,
    start?: number,
    end?: number,
    gone = (): Refusal => filesNotFound([file.id]),
  ): AsyncGenerator<Uint8Array> {
    try {
      yield* this.reader.read(file, start, end);
    } catch (error) {
      throw isDamage(error) && !(await excludeFromInstantUploads(this.db, file.id)) ? gone() : error;
    }
  }

  /** Records stored blobs as files that wait for a transfer. The caller commits their reservation. */
  async record(trx: Queries, { owner, address }: Payer, files: readonly NewFile[]): Promise<void> {
    const createdAt = Date.now();
    const shared = { owner, address, createdAt, releaseAt: daysAfter(createdAt, this.unfinishedDays) };
    for await (const slice of inTurns(files)) {
      await trx
        .insertInto('files')
        .values(slice.map((file) => ({ fileMd5: null, chunkSize: null, versionKey: null, ...file, ...shared })))
        .execute();
    }
  }

  /** The owner's files by id. Other ids are left out, and so are the files of a private claim, which get no new link. */
  async load(owner: string, ids: readonly string[]): Promise<Map<string, StoredFile>> {
    const found = new Map<string, StoredFile>();
    for await (const slice of inTurns([...new Set(ids)])) {
      const rows = await this.db.read
        .selectFrom('files')
        .select(['id', 'size', 'md5', 'crc32', 'blocks'])
        .where('id', 'in', slice)
        .where('owner', '=', owner)
        .where(isNotPrivatelyClaimed)
        .execute();
      for (const row of rows) found.set(row.id, row);
    }
    return found;
  }

  async get(owner: string, id: string): Promise<StoredFile> {
    const file = (await this.load(owner, [id])).get(id);
    if (!file) throw filesNotFound([id]);
    return file;
  }

  /** The owner's files that were sent under any of these names. */
  async named(queries: Queries, owner: string, fileMd5s: string[]): Promise<FileRow[]> {
    if (fileMd5s.length === 0) return [];
    return queries
      .selectFrom('files')
      .selectAll()
      .where('owner', '=', owner)
      .where('fileMd5', 'in', fileMd5s)
      .execute();
  }

  /** Keeps files for a transfer that is to come, as if they had just arrived. */
  async keepForTransfer(trx: Queries, ids: readonly string[]): Promise<void> {
    await this.setExpiry(trx, ids, daysAfter(Date.now(), this.unfinishedDays));
  }

  /** Clears the files' expiry, since a transfer keeps them now. Refuses if one was freed in the meantime. */
  async attachToTransfer(trx: Queries, ids: readonly string[]): Promise<void> {
    const kept = await this.setExpiry(trx, ids, null);
    const missing = ids.filter((id) => !kept.has(id));
    if (missing.length > 0) throw filesNotFound(missing);
  }

  /** Takes the files out of a transfer that ends. They expire now, unless they are being kept for a coming transfer. */
  async detachFromTransfer(trx: Queries, { id, fileCount }: TransferRow): Promise<void> {
    for (let first = 0; first < fileCount; first += ITEMS_PER_TURN) {
      if (first > 0) await nextTurn();
      const some = sql<boolean>`"transferId" = ${id} and "position" < ${first + ITEMS_PER_TURN}`;
      await trx
        .updateTable('files')
        .set({ releaseAt: sql`coalesce("releaseAt", ${Date.now()})` })
        .where('id', 'in', trx.selectFrom('entries').select('fileId').where(some))
        .execute();
      await trx.deleteFrom('entries').where(some).execute();
    }
  }

  /** Lets the owner's files expire now. `removeExpired` then removes those that nothing uses. */
  async expire(trx: Queries, owner: string, ids: readonly string[]): Promise<void> {
    for await (const slice of inTurns(ids)) {
      await trx
        .updateTable('files')
        .set({ releaseAt: Date.now() })
        .where('id', 'in', slice)
        .where('owner', '=', owner)
        .execute();
    }
  }

  /** Frees those of the owner's files that no transfer lists. Other ids are ignored. */
  async remove(owner: string, ids: readonly string[]): Promise<void> {
    if (ids.length === 0) return;
    await this.db.write((trx) => this.expire(trx, owner, ids), owner);
    await this.removeExpired(owner);
  }

  /** Frees the owner's files that are due and that nothing uses. */
  async removeExpired(owner: string): Promise<void> {
    for (let more = true; more;) {
      const { freed, seen, renderingsOwner } = await this.db.write((trx) => this.removeSomeExpired(trx, owner), owner);
      await this.journal.remove(freed);
      if (renderingsOwner !== undefined) await this.removeExpired(renderingsOwner);
      more = seen === FILES_AT_ONCE;
    }
  }

  /** Frees some files that are due, and says whether there may be more. */
  async sweep(): Promise<boolean> {
    if (await isRemovalPaused(this.db.read)) return false;
    const due = await this.db.read
      .selectFrom('files')
      .select('owner')
      .where('releaseAt', '<=', Date.now())
      .limit(FILES_AT_ONCE)
      .execute();
    await forEachAtOnce(new Set(due.map(({ owner }) => owner)), 4, (owner) => this.removeExpired(owner));
    return due.length === FILES_AT_ONCE;
  }

  private async removeSomeExpired(trx: Queries, owner: string): Promise<Removal> {
    if (await isRemovalPaused(trx)) return { freed: [], seen: 0, renderingsOwner: undefined };
    const due = await trx
      .selectFrom('files')
      .select((eb) => [
        'id',
        'size',
        'address',
        eb.exists(eb.selectFrom('entries').select('fileId').whereRef('fileId', '=', 'files.id')).as('listed'),
        eb
          .exists(
            eb
              .selectFrom('uploads')
              .select('uploads.id')
              .whereRef('uploads.owner', '=', 'files.owner')
              .whereRef('uploads.fileMd5', '=', 'files.fileMd5')
              .whereRef('uploads.size', '=', 'files.size')
              .where('uploads.fileId', 'is', null),
          )
          .as('awaited'),
      ])
      .where('releaseAt', '<=', Date.now())
      .where('owner', '=', owner)
      .limit(FILES_AT_ONCE)
      .execute();
    const idsOf = (files: typeof due): string[] => files.map(({ id }) => id);
    await this.setExpiry(trx, idsOf(due.filter((file) => file.listed)), null);
    await this.setExpiry(
      trx,
      idsOf(due.filter((file) => !file.listed && file.awaited)),
      Date.now() + this.journal.leaseMs,
    );

    const unused = due.filter((file) => !file.listed && !file.awaited);
    const freed = idsOf(unused);
    if (freed.length > 0) {
      await trx.deleteFrom('uploads').where('fileId', 'in', freed).execute();
      await trx.deleteFrom('files').where('id', 'in', freed).execute();
    }
    const renderingsOwner = await this.expireRenderingsOf(trx, freed);
    await this.journal.scheduleRemoval(trx, freed);
    const byAddress = new Map<string | null, number>();
    for (const { address, size } of unused) byAddress.set(address, (byAddress.get(address) ?? 0) + size);
    for (const [address, bytes] of byAddress) await this.admission.refund(trx, { owner, address }, { bytes });
    return { freed, seen: due.length, renderingsOwner };
  }

  private async expireRenderingsOf(trx: Queries, ids: string[]): Promise<string | undefined> {
    if (ids.length === 0) return undefined;
    const renderings = trx.selectFrom('renderings').select('fileId').where('sourceId', 'in', ids);
    const expiring = trx.updateTable('files').set({ releaseAt: Date.now() }).where('id', 'in', renderings);
    return (await expiring.returning('owner').executeTakeFirst())?.owner;
  }

  private async setExpiry(trx: Queries, ids: readonly string[], releaseAt: number | null): Promise<Set<string>> {
    const changed = new Set<string>();
    for await (const slice of inTurns(ids)) {
      const rows = await trx.updateTable('files').set({ releaseAt }).where('id', 'in', slice).returning('id').execute();
      for (const { id } of rows) changed.add(id);
    }
    return changed;
  }
}
