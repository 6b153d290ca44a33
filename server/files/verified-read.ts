import { crc32 } from 'node:zlib';
import { ByteReader } from '../../shared/bytes.js';
import { MiB } from '../../shared/chunks.js';
import { Refusal } from '../../shared/errors.js';
import { MissingBlob, type Store } from '../store/store.js';
import { Budget } from '../support/budget.js';
import type { Bytes } from '../support/bytes.js';
import { unpackBlocks, type Block, type Checksums } from './blocks.js';

/** The memory that all readers together may fill with blocks that are waiting for their check, or for a slow client. */
const HOLDING_LIMIT = 48 * MiB;
/** Any reader has this much under way. */
const FREE_SIZE = 128 * 1024;

export interface StoredFile extends Checksums {
  id: string;
}

type PlacedBlock = Block & { start: number };

function damaged(file: StoredFile, fault: string): Refusal {
  const detail =
    'The stored copy of a file is missing or damaged, so it is not handed out. Ask for it to be sent again.';
  return new Refusal('file_damaged', detail, {}, { cause: new Error(`File ${file.id} ${fault}.`) });
}

export function isDamage(error: unknown): error is Refusal {
  return error instanceof Refusal && error.code === 'file_damaged';
}

function* blocksWithin(file: StoredFile, start: number, end: number): Generator<PlacedBlock> {
  for (const block of unpackBlocks(file.blocks)) {
    if (block.start >= end) return;
    if (block.start + block.size > start) yield block;
  }
}

/** The wanted part of a block. Its last piece comes only once the whole block's CRC-32 has agreed. */
async function* checked(
  file: StoredFile,
  block: PlacedBlock,
  bytes: Bytes,
  { start, end } = { start: 0, end: 0 },
): AsyncGenerator<Uint8Array> {
  let [position, crc] = [block.start, 0];
  let heldBack: Uint8Array | undefined;
  for await (const piece of bytes) {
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

/**
 * Gives no byte of a block before all of it has been checked. Breaking off afterwards would not do: once the file is
 * restored from a backup, a resumed download would complete around the wrong bytes.
 */
export class VerifiedReader {
  constructor(
    private readonly store: Store,
    private readonly memory = new Budget(HOLDING_LIMIT),
  ) {}

  /** From `start` up to but not including `end`. A block is held in memory, or read twice when that is short. */
  async *read(file: StoredFile, start = 0, end = file.size): AsyncGenerator<Uint8Array> {
    let [from, to] = [Infinity, 0];
    for (const block of blocksWithin(file, start, end))
      [from, to] = [Math.min(from, block.start), block.start + block.size];
    if (from >= to || start >= end) return;

    const source = this.store.read(file.id, from, to)[Symbol.asyncIterator]();
    const reader = new ByteReader({ [Symbol.asyncIterator]: () => source });
    try {
      for (const block of blocksWithin(file, start, end)) {
        const pieces = checked(file, block, reader.upTo(block.size), { start, end });
        const wanted = Math.min(end, block.start + block.size) - Math.max(start, block.start);
        const cost = wanted <= FREE_SIZE ? 0 : wanted;
        if (this.memory.take(cost)) {
          yield* this.held(pieces, cost);
        } else {
          await checked(file, block, this.store.read(file.id, block.start, block.start + block.size)).next();
          yield* pieces;
        }
      }
    } catch (error) {
      throw error instanceof MissingBlob ? damaged(file, 'is missing') : error;
    } finally {
      await source.return?.();
    }
  }

  private async *held(pieces: Bytes, cost: number): AsyncGenerator<Uint8Array> {
    try {
      const all: Uint8Array[] = [];
      for await (const piece of pieces) all.push(piece);
      for (let piece = all.shift(); piece; piece = all.shift()) yield piece;
    } finally {
      this.memory.giveBack(cost);
    }
  }
}
