// A merged file's blocks are its chunks, whose size a WebUploader page chooses freely.
import { MiB } from '../../../shared/chunks.js';
import { Refusal } from '../../../shared/errors.js';
import { totalSize } from '../../../shared/sizes.js';
import type { Database } from '../../db/database.js';
import type { UploadRow } from '../../db/tables.js';
import { Checksummer, packBlocks, unpackBlocks, type Block } from '../../files/blocks.js';
import { combineCrc32 } from '../../files/crc32.js';
import type { Files } from '../../files/files.js';
import type { Store } from '../../store/store.js';
import { MOVED_FILE } from '../../transfers/create/moved-orders.js';
import type { Chunk } from '../../uploads/chunk-store.js';

/** A download holds a whole block in memory while it checks it. */
const LARGEST_BLOCK = 16 * MiB;

interface Parts {
  db: Database;
  store: Store;
  files: Files;
}

async function blocksOf({ files }: Parts, { owner, fileId }: UploadRow): Promise<(Block & { start: number })[]> {
  if (fileId === null || fileId === MOVED_FILE) return [];
  return [...unpackBlocks((await files.get(owner, fileId)).blocks)];
}

/** Whether each of these chunks is part of the file that `upload` became. */
export async function areInFile(parts: Parts, upload: UploadRow, chunks: readonly Chunk[]): Promise<boolean> {
  const blocks = await blocksOf(parts, upload);
  const positions = new Map(blocks.map(({ start }, position) => [start, position]));
  return chunks.every(({ start, size, crc32 }) => {
    const covered = blocks.slice(positions.get(start) ?? blocks.length, positions.get(start + size));
    return totalSize(covered) === size && combineCrc32(covered) === crc32;
  });
}

/** Reads a file of very large chunks once more, to record smaller blocks. */
export async function splitLargeBlocks(parts: Parts, upload: UploadRow): Promise<void> {
  const { fileId, chunkSize, owner, name } = upload;
  if (fileId === null || chunkSize <= LARGEST_BLOCK) return;
  const smaller: Block[] = [];
  for (const { start, size, crc32 } of await blocksOf(parts, upload)) {
    const checksummer = new Checksummer();
    for await (const bytes of parts.store.read(fileId, start, start + size)) checksummer.update(bytes);
    const read = checksummer.finish();
    if (read.size !== size || read.crc32 !== crc32) {
      await parts.files.remove(owner, [fileId]);
      throw new Refusal('file_damaged', `The stored copy of "${name}" is damaged. Send it again.`);
    }
    smaller.push(...unpackBlocks(read.blocks));
  }
  const blocks = packBlocks(smaller);
  await parts.db.write((trx) => trx.updateTable('files').set({ blocks }).where('id', '=', fileId).execute(), owner);
}
