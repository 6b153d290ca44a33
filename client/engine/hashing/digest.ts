import { MiB } from '../../../shared/chunks.js';
import { isBlob, type Part } from '../platform/parts.js';

export interface Digest {
  md5: string;
  /** One for each chunk. */
  crc32: number[];
}

/** Gives a digest for each input, whose parts count as one run of bytes. Rejects when one cannot be read whole. */
export type Hash = (inputs: Part[][], chunkSize: number, watch?: Watch) => Promise<Digest[]>;

export interface Watch {
  signal?: AbortSignal;
  /** Called every few MiB of a long input, with the bytes that are done. */
  onProgress?: (bytes: number) => void;
}

const PROGRESS_STEP = 8 * MiB;

/** An MD5 and a CRC-32 over the same bytes. Taking either result starts that one afresh. */
export interface Sums {
  update(bytes: Uint8Array): void;
  takeCrc32(): number;
  takeMd5(): string;
}

export type ReadBlocks = (part: Part) => AsyncIterable<Uint8Array>;

/** Hashes one run of bytes that arrives in blocks of any size. */
export async function digestBlocks(
  blocks: AsyncIterable<Uint8Array>,
  chunkSize: number,
  sums: Sums,
  { signal, onProgress }: Watch = {},
): Promise<Digest> {
  const crc32 = [];
  let length = 0;
  let reported = 0;
  for await (let block of blocks) {
    signal?.throwIfAborted();
    while (block.length > 0) {
      const piece = block.subarray(0, chunkSize - (length % chunkSize));
      sums.update(piece);
      block = block.subarray(piece.length);
      length += piece.length;
      if (length % chunkSize === 0) crc32.push(sums.takeCrc32());
    }
    if (length - reported >= PROGRESS_STEP) {
      reported = length;
      onProgress?.(length);
    }
  }
  if (length % chunkSize > 0) crc32.push(sums.takeCrc32());
  return { md5: sums.takeMd5(), crc32 };
}

async function* blocksOf(parts: Part[], read: ReadBlocks): AsyncGenerator<Uint8Array> {
  for (const part of parts) {
    let length = 0;
    for await (const block of read(part)) {
      length += block.length;
      yield block;
    }
    if (isBlob(part) && length !== part.size) throw new Error('The size has changed.');
  }
}

export async function digestAll(
  inputs: Part[][],
  chunkSize: number,
  sums: Sums,
  read: ReadBlocks,
  watch?: Watch,
): Promise<Digest[]> {
  const digests = [];
  for (const parts of inputs) digests.push(await digestBlocks(blocksOf(parts, read), chunkSize, sums, watch));
  return digests;
}

/** How many bytes of a file have been hashed. One sender at a time may wait for it. */
export class HashProgress {
  #bytes = 0;
  #onAdvance: (() => void) | undefined;

  readonly advance = (bytes: number): void => {
    this.#bytes = bytes;
    this.#onAdvance?.();
  };

  async reach(bytes: number): Promise<void> {
    while (this.#bytes < bytes) await new Promise<void>((resolve) => (this.#onAdvance = resolve));
  }
}
