import { TaskQueue } from '../../../shared/tasks.js';
import type { Pace } from '../transport/pace.js';
import { lengthOf, type Part } from '../platform/parts.js';

/** A body that keeps more than this share of its size is sent as it is. */
const MAX_RATIO = 0.9;
/** In bytes a millisecond, until this device's own rate has been measured. */
const ASSUMED_RATE = 25_000;
/** How long bodies may queue for the compressor before one is sent without it. It grows with each try. */
const FIRST_TRIAL_MS = 1500;

/** Compresses the parts into one zlib stream. It is not called again before it has finished. */
export type Deflate = (parts: Part[]) => Promise<Part>;

/** Compresses bodies one at a time, and keeps track of whether that pays on one link. */
export class Compressor {
  readonly #queue = new TaskQueue();
  #done = { bytes: 0, ms: 0 };
  #queued = 0;
  #busySince = 0;
  #trialAfterMs = FIRST_TRIAL_MS;
  /** After bodies that did not shrink: how many to pass over now, and how many after the next such body. */
  #skip = { now: 0, next: 1 };

  constructor(
    private readonly deflate: Deflate,
    private readonly pace: Pace,
  ) {}

  outrunsLink(): boolean {
    const { rate } = this.pace;
    const ownRate = this.#done.ms > 0 ? this.#done.bytes / this.#done.ms : ASSUMED_RATE;
    return rate === undefined || rate < ownRate;
  }

  /** Whether the next body that looks compressible should be compressed. */
  takesNext(): boolean {
    if (this.#skip.now === 0) return this.outrunsLink();
    this.#skip.now--;
    return false;
  }

  /** Gives undefined when the body does not shrink, and after any failure, since it can still go as it is. */
  async compress(body: Part[], signal: AbortSignal): Promise<Part | undefined> {
    if (this.#queued === 0) this.#busySince = performance.now();
    // A compressor that never rests may be holding the link back. Only an uncompressed body can show the link's rate.
    if (performance.now() - this.#busySince > this.#trialAfterMs) {
      this.#trialAfterMs *= 4;
      return undefined;
    }
    this.#queued++;
    const compressed = await this.#queue
      .run(async () => (signal.aborted ? undefined : this.#timed(body)))
      .catch(() => undefined);
    this.#queued--;
    if (!compressed) return undefined;
    const hasShrunk = lengthOf([compressed]) <= MAX_RATIO * lengthOf(body);
    this.#skip = hasShrunk ? { now: 0, next: 1 } : { now: this.#skip.next, next: 2 * this.#skip.next };
    return hasShrunk ? compressed : undefined;
  }

  async #timed(body: Part[]): Promise<Part> {
    const began = performance.now();
    const compressed = await this.deflate(body);
    // Halving what came before lets the rate follow a device that gets busier or calmer.
    const { bytes, ms } = this.#done;
    this.#done = { bytes: bytes / 2 + lengthOf(body), ms: ms / 2 + performance.now() - began };
    return compressed;
  }
}
