/** For this long after a cut, another is taken to be near. */
const FRESH_MS = 30_000;
/** A browser hides the cut of a short request by repeating it, so a link may go on breaking unseen for this long. */
const UNSEEN_MS = 600_000;
/** How much of its estimate the time between cuts keeps when a shorter one is seen. */
const INTERVAL_DECAY = 0.9;

/** What is known of a link's cuts. */
export class Cuts {
  /** Whether the server gets the start of a cut request. It does not behind a proxy that buffers bodies. */
  spareArrivedBytes = false;
  /** About how long a connection lives. */
  intervalMs = 0;
  #lastAt = -Infinity;

  get isFresh(): boolean {
    return Date.now() - this.#lastAt < FRESH_MS;
  }

  /** Whether requests should be planned for more cuts. */
  get areExpected(): boolean {
    return Date.now() - this.#lastAt < (this.spareArrivedBytes ? FRESH_MS : UNSEEN_MS);
  }

  add(): void {
    this.#lastAt = Date.now();
  }

  /** A part arrived of a request that was cut after this long. It may have begun late in its connection's life. */
  sparedPartAfter(ms: number): void {
    this.spareArrivedBytes = true;
    this.intervalMs = Math.max(ms, INTERVAL_DECAY * this.intervalMs);
  }

  /** Nothing arrived of a request that had run for a while. */
  lostRequest(): void {
    this.spareArrivedBytes = false;
  }
}
