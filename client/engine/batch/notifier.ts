const INTERVAL_MS = 200;
const HEARTBEAT_MS = 1000;

/** Gathers changes, and reports them a few times a second. */
export class Notifier<Item> {
  readonly #listeners = new Set<(changed: ReadonlySet<Item>) => void>();
  #changed = new Set<Item>();
  #timer: ReturnType<typeof setTimeout> | undefined;
  #due = false;

  /** `onFlush` runs before the listeners, and says whether to call them again soon even if nothing changes. */
  constructor(readonly onFlush: () => boolean) {}

  subscribe(listener: (changed: ReadonlySet<Item>) => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  note(item?: Item): void {
    if (item) this.#changed.add(item);
    if (!this.#due) this.#flushIn(INTERVAL_MS);
    this.#due = true;
  }

  flush(): void {
    const changed = this.#changed;
    this.#changed = new Set();
    this.#due = false;
    clearTimeout(this.#timer);
    if (this.onFlush()) this.#flushIn(HEARTBEAT_MS);
    // Each listener runs in its own microtask, so one that throws stops neither the others nor the upload.
    for (const listener of this.#listeners) {
      queueMicrotask(() => {
        if (this.#listeners.has(listener)) listener(changed);
      });
    }
  }

  #flushIn(ms: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.flush(), ms);
  }
}
