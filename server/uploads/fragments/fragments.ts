// A *fragment* is a part of one chunk, kept as a blob until the rest of that chunk has arrived. The fragments of an
// upload never overlap, so together they fit the quota that the upload already holds.
import { Refusal } from '../../../shared/errors.js';
import { covers, difference, union, type Range } from '../../../shared/ranges.js';
import type { Database, Queries } from '../../db/database.js';
import type { FragmentRow, UploadRow } from '../../db/tables.js';
import { holdsChunkOf } from '../../db/upload-queries.js';
import type { BlobJournal } from '../../files/blob-journal.js';
import type { Store } from '../../store/store.js';
import type { Bytes } from '../../support/bytes.js';
import { newId } from '../../support/ids.js';
import { MINUTE } from '../../support/time.js';
import { measured, type Chunk } from '../chunk-store.js';
import type { UploadRecords } from '../records.js';

/** Each fragment costs a row and a blob, so their number is limited: by the file's size, and in all. */
const LIMIT = { least: 64, bytesForEach: 2048, most: 10_000 };
/** A fragment of a chunk that is held is a second copy. It gets this long to become part of a replacement. */
const SECOND_COPY_MS = 60 * MINUTE;
const SWEPT_AT_ONCE = 500;

/** Where fragments go, and whether they are wanted even if their chunk is held, in order to replace it. */
export interface Destination {
  upload: UploadRow;
  replacing: boolean;
}

type NewFragment = Chunk & { blobKey: string };

export function rangesOf(fragments: readonly Pick<Chunk, 'start' | 'size'>[]): Range[] {
  return union(fragments.map(({ start, size }) => [start, start + size]));
}

/** The rows and blobs of fragments. Any store can hold them, and any node can add one. */
export class Fragments {
  constructor(
    private readonly db: Database,
    private readonly store: Store,
    private readonly journal: BlobJournal,
    private readonly records: UploadRecords,
  ) {}

  /** Those of an upload, or of one of its chunks, in order. */
  of(uploadId: string, number?: number, queries = this.db.read): Promise<FragmentRow[]> {
    const all = queries.selectFrom('fragments').selectAll().where('uploadId', '=', uploadId);
    return (number === undefined ? all : all.where('number', '=', number)).orderBy('number').orderBy('start').execute();
  }

  async holdsByte({ id, chunkSize }: UploadRow, position: number): Promise<boolean> {
    return covers(rangesOf(await this.of(id, Math.floor(position / chunkSize))), [[position, position + 1]]);
  }

  /** Stores bytes that lie within one chunk, from `start` on. */
  async write(destination: Destination, start: number, body: Bytes): Promise<void> {
    const { chunk, bytes } = measured({ number: Math.floor(start / destination.upload.chunkSize), start, body });
    const blobKey = newId();
    await this.journal.track([blobKey], async () => {
      await this.store.write(blobKey, bytes);
      await this.adopt(destination, { ...chunk, blobKey });
    });
  }

  /** Takes over a blob that the journal is tracking. If some of its bytes are here already, the others are copied out. */
  async adopt(destination: Destination, fragment: NewFragment): Promise<void> {
    const gaps = await this.db.write((trx) => this.record(trx, destination, fragment));
    if (gaps === 'recorded') return;
    for (const [start, end] of gaps) {
      const bytes = this.store.read(fragment.blobKey, start - fragment.start, end - fragment.start);
      await this.write(destination, start, bytes);
    }
    await this.journal.rollBack([fragment.blobKey]);
  }

  async remove(fragments: readonly Pick<FragmentRow, 'blobKey'>[]): Promise<void> {
    const keys = fragments.map(({ blobKey }) => blobKey);
    if (keys.length > 0) await this.removeBlobs(await this.db.write((trx) => this.drop(trx, 'blobKey', keys)));
  }

  /** Call it in the transaction that closes the upload, within `removeAfter`. */
  async dropAll(trx: Queries, uploadId: string): Promise<void> {
    await this.drop(trx, 'uploadId', [uploadId]);
  }

  /** Runs `closing`, and then frees the fragments' blobs. One that arrives in between is left to the journal's sweep. */
  async removeAfter<T>({ id }: UploadRow, closing: () => Promise<T>): Promise<T> {
    const fragments = await this.of(id);
    const result = await closing();
    await this.removeBlobs(fragments.map(({ blobKey }) => blobKey));
    return result;
  }

  /** Removes some old second copies, and says whether there may be more. */
  async sweep(): Promise<boolean> {
    const due = await this.db.read
      .selectFrom('fragments')
      .select('blobKey')
      .where('createdAt', '<', Date.now() - SECOND_COPY_MS)
      .where(holdsChunkOf)
      .limit(SWEPT_AT_ONCE)
      .execute();
    await this.remove(due);
    return due.length === SWEPT_AT_ONCE;
  }

  /** Records the fragment if all of its bytes are new. Otherwise gives the ranges that are. */
  private async record(
    trx: Queries,
    { upload, replacing }: Destination,
    fragment: NewFragment,
  ): Promise<'recorded' | Range[]> {
    await this.records.touch(trx, upload.id);
    if (!replacing && (await this.records.chunkOf(upload.id, fragment.number, trx))) return [];
    const present = rangesOf(await this.of(upload.id, fragment.number, trx));
    const gaps = difference(rangesOf([fragment]), present);
    if (gaps.length === 0 || !covers(gaps, rangesOf([fragment]))) return gaps;
    await this.checkRoom(trx, upload);
    await this.journal.commit(trx, [fragment.blobKey]);
    await trx
      .insertInto('fragments')
      .values({ ...fragment, uploadId: upload.id, createdAt: Date.now() })
      .execute();
    return 'recorded';
  }

  private async checkRoom(trx: Queries, { id, size }: UploadRow): Promise<void> {
    const limit = Math.min(LIMIT.most, LIMIT.least + Math.floor(size / LIMIT.bytesForEach));
    const { count } = await trx
      .selectFrom('fragments')
      .select(({ fn }) => fn.countAll().as('count'))
      .where('uploadId', '=', id)
      .executeTakeFirstOrThrow();
    if (Number(count) < limit) return;
    const detail = `This upload already has ${limit} parts of unfinished chunks. Send those chunks whole.`;
    throw new Refusal('invalid_chunk', detail, { limit });
  }

  private async drop(trx: Queries, column: 'uploadId' | 'blobKey', values: string[]): Promise<string[]> {
    const rows = await trx.deleteFrom('fragments').where(column, 'in', values).returning('blobKey').execute();
    const keys = rows.map(({ blobKey }) => blobKey);
    await this.journal.scheduleRemoval(trx, keys);
    return keys;
  }

  private async removeBlobs(scheduled: string[]): Promise<void> {
    // After a failure they are still in the journal, whose sweep tries again and reports it.
    await this.journal.remove(scheduled).catch(() => undefined);
  }
}
