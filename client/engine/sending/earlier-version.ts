// Sends only what changed: the server copies the blocks that a file shares with its earlier version.
import { fromRanges } from '../../../shared/chunks.js';
import { difference, totalLength, union, type Range } from '../../../shared/ranges.js';
import { bytesOfBlock, comparableBlocks, REUSE } from '../../../shared/reuse.js';
import type { ReuseAnswer } from '../../../shared/wire.js';
import type { Entry } from '../batch/entry.js';
import { UploadError } from '../errors.js';
import type { SendContext } from './context.js';
import { hashRanges } from './hash-file.js';

/** If none of so many blocks, spread over the file, is unchanged, the two only share a name. */
const PROBED_BLOCKS = 16;

/** `count` of the items at even distances, or all if there are no more. */
function spread<Item>(items: Item[], count: number): Item[] {
  const slotOf = (index: number): number => Math.floor((index * count) / items.length);
  return items.filter((_, index) => slotOf(index) !== slotOf(index - 1));
}

function blocksTouching(bytes: Range[]): number[] {
  const { blockSize } = REUSE;
  const blocks = union(bytes.map(([start, end]) => [Math.floor(start / blockSize), Math.ceil(end / blockSize)]));
  return [...fromRanges(blocks.map(([first, end]) => [first, end - 1]))];
}

/** For `.catch`: where a gateway refuses the request, the blocks are simply sent. */
function ifBlocked(error: unknown): ReuseAnswer {
  if (error instanceof UploadError && error.code === 'unexpected_answer') return { reused: [] };
  throw error;
}

export class EarlierVersion {
  /** The bytes that the server has copied. Undefined until the versions have been compared. */
  #reused: Range[] | undefined;

  constructor(
    private readonly entry: Entry,
    private readonly context: SendContext,
  ) {}

  /** Has the server copy what it can of the `missing` bytes, and gives those that must still be sent. */
  async reuse(missing: Range[], uploadId: string | undefined, earlierSize: number | undefined): Promise<Range[]> {
    const { payload } = this.entry;
    if (this.#reused) {
      // Copied bytes that the server asks for have failed the file's MD5. This time they are sent.
      this.#setReused(difference(this.#reused, missing));
      return missing;
    }
    // A payload with a name of its own is ciphertext, which differs in every upload.
    if (!uploadId || !earlierSize || payload.name || missing.length === 0) return missing;

    const count = comparableBlocks(payload.size, earlierSize);
    const wanted = blocksTouching(missing).filter((number) => number < count);
    const probes = spread(wanted, PROBED_BLOCKS);
    const others = wanted.filter((number) => !probes.includes(number));
    this.#reused = [];
    const offer = async (numbers: number[]): Promise<void> => {
      missing = difference(missing, await this.#offer(uploadId, numbers));
      this.context.files.setSent(this.entry, Math.max(this.entry.payloadSent, payload.size - totalLength(missing)));
    };
    if (probes.length > 0) await offer(probes);
    if (this.#reused.length === 0) return missing;
    while (others.length > 0) await offer(others.splice(0, REUSE.maxBlocks));
    return missing;
  }

  /** Sends the CRCs of these blocks, and gives the bytes of those that the server has copied. */
  async #offer(uploadId: string, numbers: number[]): Promise<Range[]> {
    const { channel, signal } = this.context;
    const ranges = numbers.map((number) => this.#bytesOf(number));
    const { crc32 } = await hashRanges(this.entry, ranges, channel.endpoint, signal);
    const json = { uploadId, blocks: numbers.map((number, index) => ({ number, crc32: crc32[index] })) };
    const { reused } = await channel.call<ReuseAnswer>({ route: 'reuseBlocks', json }, signal).catch(ifBlocked);
    const copied = union(Array.from(fromRanges(reused), (number) => this.#bytesOf(number)));
    this.#setReused(union([...(this.#reused ?? []), ...copied]));
    return copied;
  }

  #setReused(ranges: Range[]): void {
    this.context.files.addReused(this.entry, totalLength(ranges) - totalLength(this.#reused ?? []));
    this.#reused = ranges;
  }

  #bytesOf(block: number): Range {
    return bytesOfBlock(this.entry.payload.size, block);
  }
}
