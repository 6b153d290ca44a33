import { MiB } from '../../shared/chunks.js';

const RUN_MS = 2000;
const MAX_RUN = 32 * MiB;
/** A connection is worth adding while each one still moves this many bytes a millisecond. */
const MIN_RATE = 128;

/** Finds how many connections a link can use, and how much one request should carry. */
export class Pace {
  connections = 4;
  /** The largest body that has reached the server. */
  accepted = 0;
  /** Set once a proxy has refused a single chunk. */
  maxChunkSize: number | undefined;
  /** The largest body to plan, since a proxy seemed to refuse a larger one. */
  ceiling = Infinity;
  #run = MiB;
  #retestAt = Infinity;
  #retestMs = 4000;

  constructor(readonly maxConnections: number) {}

  /** The size for the next request. Now and then one passes the ceiling, which a mere cut may have set. */
  nextSize(remaining = Infinity): number {
    const size = Math.min(this.#run, Math.max(this.#run / 5, remaining / this.connections));
    if (size < 2 * this.ceiling || remaining < size || Date.now() < this.#retestAt) return Math.min(size, this.ceiling);
    this.#retestAt = Date.now() + this.#retestMs;
    return 2 * this.ceiling;
  }

  /** A body of this size got through. */
  passed(size: number): void {
    this.accepted = Math.max(this.accepted, size);
    if (size <= this.ceiling) return;
    this.ceiling = size;
    this.#retestAt = 0;
  }

  /** A request with file bytes took this long, while `sharing` such requests were under way. */
  measured(size: number, ms: number, sharing: number): void {
    const rate = size / Math.max(ms, 1);
    const run = Math.min(MAX_RUN, rate * RUN_MS);
    // A short, quick request shows the latency more than the rate, so it is no reason to slow down.
    if (ms < RUN_MS / 2 && run < this.#run) return;
    this.#run = Math.max(run, MiB / 16);
    this.connections = Math.min(this.maxConnections, Math.floor((rate * sharing) / MIN_RATE) + 2);
  }

  /** A request went silent. On a very slow link, that comes of too many connections. */
  stalled(): void {
    this.connections = 2;
  }

  /** A body of this size failed, though the server can be reached. */
  refused(size: number): void {
    if (size <= this.accepted) this.accepted = 0;
    const ceiling = Math.max(this.accepted, Math.min(MiB, Math.floor(size / 2)));
    const wasRetest = size > this.ceiling && size <= 2 * this.ceiling;
    if (wasRetest) this.#retestMs = Math.min(this.#retestMs * 2, 600_000);
    this.ceiling = Math.min(this.ceiling, ceiling);
    this.#retestAt = Date.now() + this.#retestMs;
  }
}
