// The payload of an encrypted file: the bytes of its age file, of which any range is sealed when it is asked for.
import { concat } from '../../../../shared/bytes.js';
import { MiB } from '../../../../shared/chunks.js';
import { sourceChanged, type AddedFile, type Payload } from '../../batch/entry.js';
import type { Digest, Watch } from '../../hashing/digest.js';
import { hasGrown, rangeOf } from '../../platform/parts.js';
import { randomId } from '../../transport/identity.js';
import { PIECE_SIZE, PREAMBLE_SIZE, SEALED_PIECE_SIZE, sealedSizeOf, type Bytes } from '../age/pieces.js';
import { sha256 } from '../bytes.js';
import type { BlockCache } from './block-cache.js';
import type { FileRecord, Journal } from './journal.js';
import type { Sealer } from './sealer.js';

/** A block is what is read, recorded in the journal and sealed in one go. */
const PIECES_PER_BLOCK = 16;
const BLOCK_SIZE = PIECES_PER_BLOCK * PIECE_SIZE;
const SEALED_BLOCK_SIZE = PIECES_PER_BLOCK * SEALED_PIECE_SIZE;
/** How far the hash may get ahead of the sender. What it has sealed waits in memory. */
const HASH_LEAD = 8 * MiB;
/** Blocks that are begun before the hash needs them, so that reading, recording and sealing overlap. */
const BLOCKS_AHEAD = 4;

/** The hash and the sender each read the whole file once. Any other read is a `peek`. */
type Reader = 'hash' | 'sender' | 'peek';

export interface SealedFileParts {
  plain: AddedFile;
  name: string;
  /** Called once, when the first bytes are needed. */
  record: () => Promise<{ journal: Journal; record: FileRecord }>;
  sealer: Sealer;
  cache: BlockCache;
}

export class SealedFile implements Payload {
  readonly size: number;
  readonly name: string;
  /** Whether a block has differed from what this key sealed before. Such a block is never sealed. */
  isOutdated = false;
  readonly #parts: SealedFileParts;
  readonly #id = randomId();
  readonly #blockCount: number;
  #keys: ReturnType<SealedFileParts['record']> | undefined;
  #hasGrown: Promise<boolean> | undefined;
  /** How far the sender has got. */
  #front = 0;
  readonly #waiting = new Set<() => void>();

  constructor(parts: SealedFileParts) {
    this.#parts = parts;
    this.name = parts.name;
    this.size = sealedSizeOf(parts.plain.size);
    this.#blockCount = Math.max(1, Math.ceil(parts.plain.size / BLOCK_SIZE));
  }

  #loadKeys(): ReturnType<SealedFileParts['record']> {
    return (this.#keys ??= this.#parts.record());
  }

  /** Wakes the hash, which stays within `HASH_LEAD` of the sender. */
  senderReached(position: number): void {
    if (position <= this.#front) return;
    this.#front = position;
    for (const wake of this.#waiting) wake();
    this.#waiting.clear();
  }

  async read(start: number, end: number, reader: Reader): Promise<Bytes> {
    if (reader === 'sender') this.senderReached(end);
    while (reader === 'hash' && start > this.#front + HASH_LEAD) {
      await new Promise<void>((resolve) => this.#waiting.add(resolve));
    }
    // Not for a sample of the end, which the first request waits for.
    if (end === this.size && (reader !== 'peek' || start === 0)) await this.#checkSize();
    const parts: Promise<Uint8Array>[] = [];
    if (start < PREAMBLE_SIZE) parts.push(this.#loadKeys().then(({ record }) => record.preamble.subarray(start, end)));
    let number = Math.floor(Math.max(0, start - PREAMBLE_SIZE) / SEALED_BLOCK_SIZE);
    for (; startOf(number) < end; number++) {
      const [from, to] = [Math.max(0, start - startOf(number)), Math.min(SEALED_BLOCK_SIZE, end - startOf(number))];
      parts.push(this.#block(number, reader === 'peek' ? 0 : to - from).then((bytes) => bytes.subarray(from, to)));
    }
    const ahead = reader === 'hash' ? Math.min(this.#blockCount, number + BLOCKS_AHEAD) : 0;
    for (; number < ahead; number++) void this.#block(number, 0);
    return concat(await Promise.all(parts));
  }

  hash(chunkSize: number, watch: Watch): Promise<Digest> {
    const read = (start: number, end: number): Promise<Bytes> => this.read(start, end, 'hash');
    return this.#parts.sealer.hash({ size: this.size, read }, chunkSize, watch);
  }

  release(): void {
    for (let number = 0; number < this.#blockCount; number++) this.#parts.cache.drop(`${this.#id} ${number}`);
  }

  async #checkSize(): Promise<void> {
    const { plain: file } = this.#parts;
    if (await (this.#hasGrown ??= hasGrown(file.blob).catch(() => true))) throw sourceChanged(file);
  }

  #block(number: number, taken: number): Promise<Bytes> {
    const size = Math.min(SEALED_BLOCK_SIZE, this.size - startOf(number));
    return this.#parts.cache.get(`${this.#id} ${number}`, size, taken, () => this.#seal(number));
  }

  async #seal(number: number): Promise<Bytes> {
    const { plain: file, sealer } = this.#parts;
    const [start, end] = [number * BLOCK_SIZE, Math.min(file.size, (number + 1) * BLOCK_SIZE)];
    const { journal, record } = await this.#loadKeys();
    const buffer = await rangeOf(file.blob, start, end)
      .arrayBuffer()
      .catch(() => undefined);
    if (buffer?.byteLength !== end - start) throw sourceChanged(file);
    const plain = new Uint8Array(buffer);
    const endsFile = end === file.size;
    if (!(await journal.claim(record, number, await sha256(plain)))) {
      this.isOutdated = true;
      throw sourceChanged(file);
    }
    return sealer.seal({ payloadKey: record.payloadKey, first: number * PIECES_PER_BLOCK, plain, endsFile });
  }
}

function startOf(block: number): number {
  return PREAMBLE_SIZE + block * SEALED_BLOCK_SIZE;
}
