/** For this long after a cut, another is taken to be near. */
const FRESH_MS = 30_000;
/** A browser hides the cut of a short request by repeating it, so a link may go on breaking unseen for this long. */
const UNSEEN_MS = 600_000;
/** A proxy that buffers lets this much of a cut request through, if the cut comes just as it passes the body on. */
const STRAY_BYTES = 128 * 1024;
/** One connection suffices while it moves this share of what several did together, since each loses bytes in a cut. */
const LONE_SHARE = 0.65;

/**
 * What is known of a link's cuts, and how to send between them. Where the server gets the start of a cut request, runs
 * are long and few, since each connection loses what it has under way. Behind a proxy that buffers, a cut loses whole
 * requests, so they are short, and enough of them overlap to keep the link busy.
 */
export class Cuts {
  /** Whether the server gets the start of a cut request. */
  keepStart = false;
  /** Whether the runs that are left are too short to last from one cut to the next. */
  isNearEnd = false;
  #lastAt = -Infinity;
  #sharedRate = 0;
  #oneSuffices = true;

  get areFresh(): boolean {
    return Date.now() - this.#lastAt < FRESH_MS;
  }

  /** Whether requests should be planned for more cuts. */
  get areExpected(): boolean {
    return Date.now() - this.#lastAt < (this.keepStart ? FRESH_MS : UNSEEN_MS);
  }

  /** The fewest connections that fill the link. */
  get leastConnections(): number {
    if (!this.keepStart) return 3;
    return this.#oneSuffices && !this.isNearEnd ? 1 : 2;
  }

  add(): void {
    this.#lastAt = Date.now();
  }

  /** Of a cut request that had run for a while, the server got this many bytes, but not all. */
  arrived(bytes: number): void {
    if (bytes === 0) this.keepStart = false;
    else if (bytes > STRAY_BYTES) this.keepStart = true;
  }

  /** Several requests that ran for a while moved bytes at this total rate. */
  measuredTogether(rate: number): void {
    this.#sharedRate = Math.max(this.#sharedRate, rate);
  }

  /** A request had the link to itself for a while. It was slower than several if its window held it back. */
  measuredAlone(rate: number): void {
    if (rate < LONE_SHARE * this.#sharedRate) this.#oneSuffices = false;
  }
}
