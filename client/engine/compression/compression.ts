import { MiB } from '../../../shared/chunks.js';
import { within } from '../../../shared/tasks.js';
import type { Pace } from '../transport/pace.js';
import { lengthOf, type Part } from '../platform/parts.js';
import type { Platform } from '../platform/platform.js';
import type { Compressor } from './compressor.js';
import { looksCompressible } from './entropy.js';

/** Less than this is sent in about the time that compressing it would add. */
const MIN_SIZE = 64 * 1024;
/** A body is compressed in memory. Runs are planned within the first size, but a single chunk can be longer. */
export const COMPRESSED_RUN = 4 * MiB;
const MAX_SIZE = 16 * MiB;
const LOAD_PATIENCE_MS = 2000;

/** Compression on one link. The compressor is loaded only once some bytes look worth it. */
export class Compression {
  #loading: Promise<void> | undefined;
  #compressor: Compressor | undefined;

  constructor(private readonly pace: Pace) {}

  /** Whether bytes like these should be compressed now. */
  async wants(part: Part, platform: Promise<Platform>): Promise<boolean> {
    if (lengthOf([part]) < MIN_SIZE || this.#compressor?.outrunsLink() === false) return false;
    if (!(await looksCompressible(part))) return false;
    // One that fails to load is done without. One that is late serves the bytes that come after it.
    this.#loading ??= within(LOAD_PATIENCE_MS, this.#load(platform)).catch(() => undefined);
    await this.#loading;
    return this.#compressor?.takesNext() ?? false;
  }

  /** Gives undefined when the body is better sent as it is. */
  async compress(body: Part[], signal: AbortSignal): Promise<Part | undefined> {
    const size = lengthOf(body);
    return size >= MIN_SIZE && size <= MAX_SIZE ? this.#compressor?.compress(body, signal) : undefined;
  }

  async #load(platform: Promise<Platform>): Promise<void> {
    const { loadDeflate } = await platform;
    const [deflate, { Compressor }] = await Promise.all([loadDeflate(), import('./compressor.js')]);
    if (deflate) this.#compressor = new Compressor(deflate, this.pace);
  }
}
