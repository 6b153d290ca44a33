// What the parts of the staged chunk store share. Locks are taken in this order: the owner's, the upload's row, the rest.
import { crc32 } from 'node:zlib';
import type { Database, Queries } from '../../db/database.js';
import type { ChunkRow, UploadRow } from '../../db/tables.js';
import type { BlobJournal } from '../../files/blob-journal.js';
import { MissingBlob, type Store } from '../../store/store.js';
import { fingerprint } from '../../support/ids.js';
import type { Log } from '../../support/log.js';
import { UploadClosed } from '../chunk-store.js';
import type { UploadRecords } from '../records.js';

export interface Staging {
  db: Database;
  store: Store;
  journal: BlobJournal;
  records: UploadRecords;
  log: Log;
}

export type StagedChunk = ChunkRow & { blobKey: string };

export class DamagedChunk extends Error {
  constructor(readonly chunk: StagedChunk) {
    super(`Chunk ${chunk.number} of upload ${chunk.uploadId} is missing from the store, or has changed there.`);
  }
}

/** Keeps other transactions from changing the upload's chunks or closing it. Unlike `touch`, it leaves the expiry. */
export async function lockUpload(trx: Queries, id: string): Promise<void> {
  const { numUpdatedRows } = await trx
    .updateTable('uploads')
    .set({ fileId: null })
    .where('id', '=', id)
    .where('fileId', 'is', null)
    .executeTakeFirstOrThrow();
  if (Number(numUpdatedRows) === 0) throw new UploadClosed();
}

export function stagedChunks(queries: Queries, uploadId: string, first = 0, count?: number): Promise<StagedChunk[]> {
  const chunks = queries
    .selectFrom('chunks')
    .selectAll()
    .where('uploadId', '=', uploadId)
    .where('number', '>=', first)
    .orderBy('number')
    .$narrowType<{ blobKey: string }>();
  return (count === undefined ? chunks : chunks.limit(count)).execute();
}

/** The chunks at the start of the list that continue a file after `previous`, with no gap. */
export function following(previous: ChunkRow | undefined, chunks: readonly StagedChunk[]): StagedChunk[] {
  const gap = chunks.findIndex((chunk, index) => !follows(chunks[index - 1] ?? previous, chunk));
  return chunks.slice(0, gap < 0 ? undefined : gap);
}

export function follows(previous: ChunkRow | undefined, { number, start }: { number: number; start: number }): boolean {
  return previous ? number === previous.number + 1 && start === previous.start + previous.size : start + number === 0;
}

/** A tus upload has one offset, so each of its chunks must begin where the one before ends. */
export function isGapless({ protocol }: Pick<UploadRow, 'protocol'>): boolean {
  return protocol === 'tus';
}

export function keysOf(chunks: readonly StagedChunk[]): string[] {
  return chunks.map(({ blobKey }) => blobKey);
}

/** Blobs never change, so equal keys mean equal bytes. */
export function sourcesOf(keys: readonly string[]): string {
  return fingerprint(keys.join());
}

/** Throws `DamagedChunk`, at the latest after the last piece, unless the bytes are those that arrived. */
export async function* readChunk(store: Store, chunk: StagedChunk): AsyncGenerator<Uint8Array> {
  let [size, crc] = [0, 0];
  try {
    for await (const piece of store.read(chunk.blobKey, 0, chunk.size)) {
      size += piece.length;
      crc = crc32(piece, crc);
      yield piece;
    }
  } catch (error) {
    if (!(error instanceof MissingBlob)) throw error;
  }
  if (size !== chunk.size || crc !== chunk.crc32) throw new DamagedChunk(chunk);
}
