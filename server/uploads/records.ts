import { sql } from 'kysely';
import type { Database, Queries } from '../db/database.js';
import type { ChunkRow, UploadRow } from '../db/tables.js';
import { receivedBytes } from '../db/upload-queries.js';
import { inSlices } from '../support/slices.js';
import { daysAfter } from '../support/time.js';
import { UploadClosed, type Chunk } from './chunk-store.js';

/** The rows of uploads and of their chunks. */
export class UploadRecords {
  constructor(
    private readonly db: Database,
    private readonly unfinishedDays: number,
  ) {}

  nextExpiry(): number {
    return daysAfter(Date.now(), this.unfinishedDays);
  }

  find(id: string, queries = this.db.read): Promise<UploadRow | undefined> {
    return queries.selectFrom('uploads').selectAll().where('id', '=', id).executeTakeFirst();
  }

  async isOpen(id: string): Promise<boolean> {
    return (await this.find(id))?.fileId === null;
  }

  chunksOf(uploadId: string, queries = this.db.read): Promise<ChunkRow[]> {
    return queries.selectFrom('chunks').selectAll().where('uploadId', '=', uploadId).orderBy('number').execute();
  }

  /** One recorded chunk, or the last, at a cost that does not grow with the upload. */
  chunkOf(uploadId: string, number: number | 'last', queries = this.db.read): Promise<ChunkRow | undefined> {
    const chunks = queries.selectFrom('chunks').selectAll().where('uploadId', '=', uploadId);
    const wanted = number === 'last' ? chunks.orderBy('number', 'desc') : chunks.where('number', '=', number);
    return wanted.limit(1).executeTakeFirst();
  }

  async receivedBytes(uploadId: string): Promise<number> {
    const upload = await this.db.read
      .selectFrom('uploads')
      .select(receivedBytes.as('total'))
      .where('id', '=', uploadId)
      .executeTakeFirst();
    return Number(upload?.total ?? 0);
  }

  /** Puts off the expiry of an open upload, and keeps other transactions from closing it until this one ends. */
  async touch(trx: Queries, id: string): Promise<UploadRow> {
    const upload = await trx
      .updateTable('uploads')
      .set({ expiresAt: this.nextExpiry() })
      .where('id', '=', id)
      .where('fileId', 'is', null)
      .returningAll()
      .executeTakeFirst();
    if (!upload) throw new UploadClosed();
    return upload;
  }

  async recordChunks(trx: Queries, uploadId: string, chunks: readonly (Chunk & { blobKey?: string })[]): Promise<void> {
    await this.touch(trx, uploadId);
    for (const slice of inSlices(chunks)) {
      await trx
        .insertInto('chunks')
        .values(slice.map((chunk) => ({ blobKey: null, ...chunk, uploadId })))
        .onConflict((conflict) =>
          conflict
            .columns(['uploadId', 'number'])
            .doUpdateSet({ crc32: sql`excluded.crc32`, blobKey: sql`excluded."blobKey"` }),
        )
        .execute();
    }
  }

  /** Forgets the chunks that reach past `size`. */
  async forgetChunks(trx: Queries, uploadId: string, size = 0): Promise<void> {
    await trx
      .deleteFrom('chunks')
      .where('uploadId', '=', uploadId)
      .where(sql`start + size`, '>', size)
      .execute();
  }
}
