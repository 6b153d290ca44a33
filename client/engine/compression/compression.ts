import { MiB } from '../../../shared/chunks.js';
import { within } from '../../../shared/tasks.js';
import type { Pace } from '../transport/pace.js';
import { lengthOf, type Part } from '../platform/parts.js';
import type { Platform } from '../platform/platform.js';
import { Compressor } from './compressor.js';
import { looksCompressible } from './entropy.js';

/** Less than this is sent in about the time that compressing it would add. */
export const MIN_COMPRESSED_SIZE = 64 * 1024;
/** A body is compressed in memory. Runs are planned within the first size, but a single chunk can be longer. */
export const COMPRESSED_RUN = 4 * MiB;
const MAX_SIZE = 16 * MiB;
const LOAD_TIMEOUT_MS = 2000;

/** Compression on one link. The compressor is loaded only once some bytes look worth it. */
export class Compression {
  #loading: Promise<void> | undefined;
  #compressor: Compressor | undefined;

  constructor(
    private readonly pace: Pace,
    private readonly platform: Platform,
  ) {}

  /** Whether bytes like these should be compressed now. */
  async wants(part: Part): Promise<boolean> {
    if (lengthOf([part]) < MIN_COMPRESSED_SIZE || this.#compressor?.outrunsLink() === false) return false;
    if (!(await looksCompressible(part))) return false;
    // If the compressor fails to load or is late, bytes are sent uncompressed meanwhile.
    this.#loading ??= within(LOAD_TIMEOUT_MS, this.#load()).catch(() => undefined);
    await this.#loading;
    return this.#compressor?.takesNext() ?? false;
  }

  /** Gives undefined when the body is better sent as it is. */
  async compress(body: Part[], signal: AbortSignal): Promise<Part | undefined> {
    const size = lengthOf(body);
    return size >= MIN_COMPRESSED_SIZE && size <= MAX_SIZE ? this.#compressor?.compress(body, signal) : undefined;
  }

  async #load(): Promise<void> {
    const deflate = await this.platform.loadDeflate();
    if (deflate) this.#compressor = new Compressor(deflate, this.pace);
  }
}
