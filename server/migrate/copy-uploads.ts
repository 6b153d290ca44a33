// The chunks of unfinished uploads. A disk keeps them at their offsets in one file, and any other store as blobs.
import { count } from '../../shared/count.js';
import { formatSize } from '../../shared/sizes.js';
import { forEachAtOnce } from '../../shared/tasks.js';
import type { ChunkRow, UploadRow } from '../db/tables.js';
import { DiskStore } from '../store/disk.js';
import { writeAll } from '../store/file-system.js';
import { MissingBlob, type Store } from '../store/store.js';
import type { Bytes } from '../support/bytes.js';
import { newId } from '../support/ids.js';
import { codeOf, StartError } from '../support/system-errors.js';
import { measured } from '../uploads/chunk-store.js';
import { PartFile } from '../uploads/in-place/part-file.js';
import { isGapless } from '../uploads/staged/staging.js';
import { checkRoom } from './copy-files.js';
import { reported, type Progress } from './progress.js';
import type { Source } from './source.js';
import type { Target } from './target.js';

const AT_ONCE = { uploads: 2, chunks: 4 };

type Upload = Pick<UploadRow, 'id' | 'fileMd5' | 'protocol'>;

export interface CopiedChunks {
  /** The rows for the target. */
  rows: ChunkRow[];
  /** Chunks that were damaged in the source, or follow one in a tus upload. Their senders are asked for them again. */
  lost: number;
}

/** Stops early where the bytes are missing. */
async function* readChunk(store: Store, upload: Upload, chunk: ChunkRow): AsyncGenerator<Uint8Array> {
  const { blobKey, start, size } = chunk;
  try {
    if (!(store instanceof DiskStore)) {
      if (blobKey) yield* store.read(blobKey, 0, size);
      return;
    }
    try {
      yield* new PartFile(store, upload).read(start, size);
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') throw error;
      // The service was killed in a merge, after it had moved the file and before it recorded that.
      yield* store.read(upload.id, start, start + size);
    }
  } catch (error) {
    if (!(error instanceof MissingBlob)) throw error;
  }
}

/** Has `consume` read the bytes, and says whether they were the chunk's. */
async function isIntact(chunk: ChunkRow, body: Bytes, consume: (bytes: Bytes) => Promise<void>): Promise<boolean> {
  const { chunk: found, bytes } = measured({ ...chunk, body });
  await consume(bytes);
  return found.size === chunk.size && found.crc32 === chunk.crc32;
}

async function discard(bytes: Bytes): Promise<void> {
  for await (const piece of bytes) void piece;
}

/** Runs `work` with a function that writes a chunk to the target. What it has written is durable afterwards. */
async function writing(
  { store, journal }: Target,
  upload: Upload,
  work: (write: (chunk: ChunkRow, bytes: Bytes) => Promise<void>) => Promise<void>,
): Promise<void> {
  if (!(store instanceof DiskStore)) {
    // The blobs stay in the journal until the records replace it, so a later run removes them if this one ends first.
    return work(async ({ blobKey }, bytes) => {
      if (blobKey) await journal.track([blobKey], () => store.write(blobKey, bytes));
    });
  }
  const part = new PartFile(store, upload);
  await part.remove();
  const file = await part.acquire();
  try {
    await work(({ start }, bytes) => writeAll(file, bytes, start));
    await part.sync();
  } finally {
    await part.release();
  }
}

async function copyUpload(source: Source, target: Target, upload: Upload, progress: Progress): Promise<CopiedChunks> {
  const ofUpload = source.db.read.selectFrom('chunks').selectAll().where('uploadId', '=', upload.id);
  const chunks = await ofUpload.orderBy('number').execute();
  const copies = new Map<number, ChunkRow>();
  await writing(target, upload, (write) =>
    forEachAtOnce(chunks, AT_ONCE.chunks, async (chunk) => {
      const copy = { ...chunk, blobKey: target.store instanceof DiskStore ? null : newId() };
      const original = reported(readChunk(source.store, upload, chunk), progress);
      if (await isIntact(chunk, original, (bytes) => write(copy, bytes))) {
        if (!(await isIntact(copy, readChunk(target.store, upload, copy), discard))) {
          throw new StartError(`The target does not give back what was written: a chunk of upload ${upload.id}.`);
        }
        copies.set(chunk.number, copy);
      } else if (copy.blobKey) await target.store.remove([copy.blobKey]);
    }),
  );
  const gap = isGapless(upload) ? chunks.find(({ number }) => !copies.has(number))?.number : undefined;
  const isKept = ({ number }: ChunkRow): boolean => number < (gap ?? Infinity);
  const rows = [...copies.values()].filter(isKept);
  await target.store.remove([...copies.values()].flatMap((copy) => (isKept(copy) ? [] : (copy.blobKey ?? []))));
  return { rows, lost: chunks.length - rows.length };
}

/** Chunks can be replaced until their upload is merged, so this is for a source whose service has stopped. */
export async function copyUploads(source: Source, target: Target, progress: Progress): Promise<CopiedChunks> {
  const uploads = await source.db.read
    .selectFrom('uploads')
    .innerJoin('chunks', 'uploadId', 'id')
    .select(({ fn }) => ['id', 'fileMd5', 'protocol', fn.sum<number>('chunks.size').as('bytes')])
    .groupBy('id')
    .execute();
  if (uploads.length === 0) return { rows: [], lost: 0 };
  const total = uploads.reduce((sum, { bytes }) => sum + bytes, 0);
  await checkRoom(target, total);
  progress.begin(`Copying and verifying ${count(uploads.length, 'unfinished upload')} (${formatSize(total)}).`, total);
  const copied: CopiedChunks[] = [];
  await forEachAtOnce(uploads, AT_ONCE.uploads, async (upload) =>
    copied.push(await copyUpload(source, target, upload, progress)),
  );
  return { rows: copied.flatMap(({ rows }) => rows), lost: copied.reduce((sum, { lost }) => sum + lost, 0) };
}
