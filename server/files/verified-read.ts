import { crc32 } from 'node:zlib';
import { Refusal } from '../../shared/errors.js';
import { MissingBlob, type Store } from '../store/store.js';
import { ByteReader } from '../support/bytes.js';
import { unpackBlocks, type Checksums } from './blocks.js';

export interface StoredFile extends Checksums {
  id: string;
}

function damaged(file: StoredFile, fault: string): Refusal {
  const detail =
    'The stored copy of a file is missing or damaged, so it is not handed out. Ask for it to be sent again.';
  return new Refusal('file_damaged', detail, {}, { cause: new Error(`File ${file.id} ${fault}.`) });
}

/**
 * Reads from `start` up to but not including `end`. Each block that the range touches is read whole, and its last
 * wanted piece is held back until its CRC-32 agrees, so a reader never gets to the end of a damaged block.
 */
export async function* readVerified(
  store: Store,
  file: StoredFile,
  start = 0,
  end = file.size,
): AsyncGenerator<Uint8Array> {
  const blocks = [];
  for (const block of unpackBlocks(file.blocks)) {
    if (block.start < end && block.start + block.size > start) blocks.push(block);
  }
  const [first, last] = [blocks[0], blocks.at(-1)];
  if (!first || !last || start >= end) return;

  const source = store.read(file.id, first.start, last.start + last.size)[Symbol.asyncIterator]();
  const reader = new ByteReader({ [Symbol.asyncIterator]: () => source });
  try {
    for (const block of blocks) {
      let [position, crc] = [block.start, 0];
      let heldBack: Uint8Array | undefined;
      for await (const piece of reader.upTo(block.size)) {
        const wanted = piece.subarray(Math.max(0, start - position), Math.max(0, end - position));
        crc = crc32(piece, crc);
        position += piece.length;
        if (wanted.length === 0) continue;
        if (heldBack) yield heldBack;
        heldBack = wanted;
      }
      if (position !== block.start + block.size) throw damaged(file, `ends at byte ${position} of ${file.size}`);
      if (crc !== block.crc32) throw damaged(file, `has changed in the block at byte ${block.start}`);
      if (heldBack) yield heldBack;
    }
  } catch (error) {
    throw error instanceof MissingBlob ? damaged(file, 'is missing') : error;
  } finally {
    await source.return?.();
  }
}
