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
  /** Called every few MiB of a long part, with the bytes that are done. */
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

export async function digestAll(
  inputs: Part[][],
  chunkSize: number,
  sums: Sums,
  read: ReadBlocks,
  { signal, onProgress }: Watch = {},
): Promise<Digest[]> {
  const digests = [];
  for (const parts of inputs) {
    const crc32 = [];
    let filled = 0;
    for (const part of parts) {
      let length = 0;
      let reported = 0;
      for await (let block of read(part)) {
        signal?.throwIfAborted();
        length += block.length;
        if (length - reported >= PROGRESS_STEP) {
          reported = length;
          onProgress?.(length);
        }
        while (block.length > 0) {
          const piece = block.subarray(0, chunkSize - filled);
          sums.update(piece);
          block = block.subarray(piece.length);
          filled = (filled + piece.length) % chunkSize;
          if (filled === 0) crc32.push(sums.takeCrc32());
        }
      }
      if (isBlob(part) && length !== part.size) throw new Error('The size has changed.');
    }
    if (filled > 0) crc32.push(sums.takeCrc32());
    digests.push({ md5: sums.takeMd5(), crc32 });
  }
  return digests;
}
