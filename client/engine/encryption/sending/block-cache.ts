import { MiB } from '../../../../shared/chunks.js';
import type { Bytes } from '../age/pieces.js';

/** Covers the distance between sending and hashing. Beyond it, a block is sealed a second time. */
const MAX_SIZE = 64 * MiB;

interface Block {
  bytes: Promise<Bytes>;
  size: number;
  /** The bytes that the hash and the sender have yet to take, together. */
  untaken: number;
}

/** Keeps each sealed block of a batch until it has been both hashed and sent, so that it is sealed once. */
export class BlockCache {
  /** Oldest first. */
  readonly #blocks = new Map<string, Block>();
  #size = 0;

  /** `taken` counts the bytes that the caller will not ask for again. */
  get(key: string, size: number, taken: number, seal: () => Promise<Bytes>): Promise<Bytes> {
    let block = this.#blocks.get(key);
    if (!block) {
      block = { bytes: seal(), size, untaken: 2 * size };
      block.bytes.catch(() => this.drop(key));
      this.#blocks.set(key, block);
      this.#size += size;
    }
    block.untaken -= taken;
    if (block.untaken <= 0) this.drop(key);
    for (const oldest of this.#blocks.keys()) {
      if (this.#size <= MAX_SIZE) break;
      this.drop(oldest);
    }
    return block.bytes;
  }

  drop(key: string): void {
    this.#size -= this.#blocks.get(key)?.size ?? 0;
    this.#blocks.delete(key);
  }
}
