import { Pace } from './pace.js';

export type Release = () => void;

/** Puts a function into `line`, and resolves when that is called. */
function queueUp(line: Set<() => void>, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const leave = (): void => {
      line.delete(start);
      reject(signal.reason as Error);
    };
    const start = (): void => {
      line.delete(start);
      signal.removeEventListener('abort', leave);
      resolve();
    };
    line.add(start);
    signal.addEventListener('abort', leave);
  });
}

/**
 * The way to one origin, which every batch on the page shares. A browser opens six connections to it, and a request
 * that waited inside the browser would look silent, so requests wait here: in order, and small ones first.
 */
export class Link {
  readonly pace: Pace;
  /** Requests with file bytes that are under way. */
  bulk = 0;
  /** The URLs whose preflight was asked for ahead of time. */
  readonly preflighted = new Set<string>();
  #small = 0;
  readonly #waitingBulk = new Set<() => void>();
  readonly #waitingSmall = new Set<() => void>();
  readonly #uploads = new Map<string, Set<() => void>>();

  constructor(maxConnections: number) {
    this.pace = new Pace(maxConnections);
  }

  async connect(bulk: boolean, signal: AbortSignal): Promise<Release> {
    const turn = queueUp(bulk ? this.#waitingBulk : this.#waitingSmall, signal);
    this.#admit();
    await turn;
    let open = true;
    return () => {
      if (!open) return;
      open = false;
      if (bulk) this.bulk--;
      else this.#small--;
      this.#admit();
    };
  }

  /** Two different files can share an upload's key on the server, so they go one after the other. */
  async claim(key: string, signal: AbortSignal): Promise<Release> {
    const taken = this.#uploads.get(key);
    const line = taken ?? new Set();
    this.#uploads.set(key, line);
    if (taken) await queueUp(line, signal);
    return () => {
      const [next] = line;
      if (next) next();
      else this.#uploads.delete(key);
    };
  }

  #admit(): void {
    while (this.bulk + this.#small < this.pace.maxConnections) {
      const [small] = this.#waitingSmall;
      const [bulk] = this.#waitingBulk;
      if (small) {
        this.#small++;
        small();
      } else if (bulk && this.bulk < this.pace.connections) {
        this.bulk++;
        bulk();
      } else return;
    }
  }
}
