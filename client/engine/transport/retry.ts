/**
 * How strongly a failure suggests that a proxy limits the size of bodies. Evidence adds up until it is `certain`. A cut
 * counts only while smaller requests pass and none of its size ever has, since a page sees some refusals as cuts.
 */
export const EVIDENCE = { none: 0, lateCut: 1, quickCut: 4, refusal: 5, certain: 12 } as const;

/** A request has failed for a temporary reason. The backoff is already over, so the caller can try again at once. */
export class RetryableError extends Error {
  constructor(
    /** How strongly this failure suggests that a proxy refuses bodies of `size` bytes. See `EVIDENCE`. */
    readonly evidence: number = EVIDENCE.none,
    readonly size = 0,
  ) {
    super();
  }
}

/** Waits between tries. A `wakeable` wait ends early on `wake`, and when the browser comes online. */
export class RetryTimer {
  readonly #wakeable = new Set<() => void>();

  wake(): void {
    for (const end of this.#wakeable) end();
  }

  async sleep(ms: number, signal: AbortSignal, { wakeable }: { wakeable: boolean }): Promise<void> {
    signal.throwIfAborted();
    await new Promise<void>((resolve) => {
      const end = (): void => {
        clearTimeout(timer);
        this.#wakeable.delete(end);
        signal.removeEventListener('abort', end);
        globalThis.removeEventListener?.('online', end);
        resolve();
      };
      const timer = setTimeout(end, ms);
      signal.addEventListener('abort', end);
      if (!wakeable) return;
      this.#wakeable.add(end);
      globalThis.addEventListener?.('online', end);
    });
    signal.throwIfAborted();
  }
}
