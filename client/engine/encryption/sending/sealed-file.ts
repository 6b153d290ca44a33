// A file as the engine sees it: the bytes of its age file, of which any range is sealed when it is asked for.
import { MiB } from '../../../../shared/chunks.js';
import { UploadError } from '../../errors.js';
import { randomId } from '../../transport/identity.js';
import { PIECE_SIZE, PREAMBLE_SIZE, SEALED_PIECE_SIZE, sealedSizeOf, type Bytes, type Pieces } from '../age/pieces.js';
import { concat, sha256 } from '../bytes.js';
import type { BlockCache } from './block-cache.js';
import type { FileRecord, Journal } from './journal.js';

/** A block is what is read, recorded in the journal and sealed in one go. */
const PIECES_PER_BLOCK = 16;
const BLOCK_SIZE = PIECES_PER_BLOCK * PIECE_SIZE;
const SEALED_BLOCK_SIZE = PIECES_PER_BLOCK * SEALED_PIECE_SIZE;
/** How far the hash may get ahead of the sender. What it has sealed waits in memory. */
const HASH_LEAD = 8 * MiB;
/** Blocks that are begun before the hash needs them, so that reading, recording and sealing overlap. */
const BLOCKS_AHEAD = 4;

/** The hash and the sender each read the whole file once. Any other read is a `peek`. */
export type Reader = 'hash' | 'sender' | 'peek';

export interface SealedFileParts {
  plain: Blob;
  /** Called once, when the first bytes are needed. */
  record: () => Promise<{ journal: Journal; record: FileRecord }>;
  seal: (pieces: Pieces) => Promise<Bytes>;
  cache: BlockCache;
  /** A block differs from what this key has sealed before. */
  onEdited: () => void;
}

const unreadable = (): UploadError =>
  new UploadError('source_changed', 'The file was changed or deleted, or cannot be read. Choose it again.');

export class SealedFile {
  readonly size: number;
  readonly #id = randomId();
  readonly #blockCount: number;
  #keys: ReturnType<SealedFileParts['record']> | undefined;
  /** How far the sender has got. */
  #front = 0;
  readonly #waiting = new Set<() => void>();

  constructor(private readonly parts: SealedFileParts) {
    this.size = sealedSizeOf(parts.plain.size);
    this.#blockCount = Math.max(1, Math.ceil(parts.plain.size / BLOCK_SIZE));
  }

  get keys(): ReturnType<SealedFileParts['record']> {
    return (this.#keys ??= this.parts.record());
  }

  /** Lets the hash follow. Bytes that the server had already count too. */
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
    const parts: Promise<Uint8Array>[] = [];
    if (start < PREAMBLE_SIZE) parts.push(this.keys.then(({ record }) => record.preamble.subarray(start, end)));
    let number = Math.floor(Math.max(0, start - PREAMBLE_SIZE) / SEALED_BLOCK_SIZE);
    for (; startOf(number) < end; number++) {
      const [from, to] = [Math.max(0, start - startOf(number)), Math.min(SEALED_BLOCK_SIZE, end - startOf(number))];
      parts.push(this.#block(number, reader === 'peek' ? 0 : to - from).then((bytes) => bytes.subarray(from, to)));
    }
    const ahead = reader === 'hash' ? Math.min(this.#blockCount, number + BLOCKS_AHEAD) : 0;
    for (; number < ahead; number++) void this.#block(number, 0);
    return concat(await Promise.all(parts));
  }

  /** Frees the blocks that are still in memory. */
  release(): void {
    for (let number = 0; number < this.#blockCount; number++) this.parts.cache.drop(`${this.#id} ${number}`);
  }

  #block(number: number, taken: number): Promise<Bytes> {
    const size = Math.min(SEALED_BLOCK_SIZE, this.size - startOf(number));
    return this.parts.cache.get(`${this.#id} ${number}`, size, taken, () => this.#seal(number));
  }

  async #seal(number: number): Promise<Bytes> {
    const { plain: file, seal, onEdited } = this.parts;
    const [start, end] = [number * BLOCK_SIZE, Math.min(file.size, (number + 1) * BLOCK_SIZE)];
    const { journal, record } = await this.keys;
    // An empty slice would be read without opening the file, which may be gone.
    const buffer = await (end - start === file.size ? file : file.slice(start, end))
      .arrayBuffer()
      .catch(() => undefined);
    if (buffer?.byteLength !== end - start) throw unreadable();
    const plain = new Uint8Array(buffer);
    const endsFile = end === file.size;
    if (!(await journal.claim(record, number, await sha256(plain)))) {
      onEdited();
      throw unreadable();
    }
    return seal({ payloadKey: record.payloadKey, first: number * PIECES_PER_BLOCK, plain, endsFile });
  }
}

function startOf(block: number): number {
  return PREAMBLE_SIZE + block * SEALED_BLOCK_SIZE;
}

/** A range of a sealed file, with as much of a `Blob` as the engine uses. No browser API takes it for one. */
export class SealedRange {
  constructor(
    readonly file: SealedFile,
    private readonly reader: Reader = 'peek',
    private readonly start = 0,
    readonly size = file.size,
  ) {}

  readBy(reader: Reader): SealedRange {
    return new SealedRange(this.file, reader, this.start, this.size);
  }

  slice(from = 0, to = this.size): SealedRange {
    const [start, end] = [Math.min(from, this.size), Math.min(to, this.size)];
    return new SealedRange(this.file, this.reader, this.start + start, Math.max(0, end - start));
  }

  bytes(): Promise<Bytes> {
    return this.file.read(this.start, this.start + this.size, this.reader);
  }

  async arrayBuffer(): Promise<ArrayBuffer> {
    return (await this.bytes()).buffer;
  }

  asBlob(): Blob {
    return this as unknown as Blob;
  }
}
