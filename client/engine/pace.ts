import { MiB } from '../../shared/chunks.js';

const RUN_MS = 2000;
const MIN_RUN = MiB / 16;
const MAX_RUN = 32 * MiB;
/** Equal runs would all end together, and leave the link idle for a round trip. */
const STAGGER = [1, 2, 0.5];
/** A connection is worth adding while each one still moves this many bytes a millisecond. */
const MIN_RATE = 128;

/** Finds how many connections a link can use, and how much one request should carry. */
export class Pace {
  /** Two at first: one would leave the link idle until its answer, and on a slow link more would look silent. */
  connections = 2;
  /** The largest body that has reached the server. */
  accepted = 0;
  /** Set once a proxy has refused a single chunk. */
  maxChunkSize: number | undefined;
  /** The largest body to plan, since a proxy seemed to refuse a larger one. */
  ceiling = Infinity;
  /** How long the last request with file bytes took. */
  lastMs = 0;
  #run = MiB;
  #retestAt = Infinity;
  #retestMs = 4000;
  #retesting = false;

  constructor(readonly maxConnections: number) {}

  /** The size for the next request. Now and then it exceeds the ceiling, in case that was set by a mere cut. */
  nextSize(remaining = Infinity, turn = 0): number {
    const run = Math.min(MAX_RUN, this.#run * (STAGGER[turn % STAGGER.length] ?? 1));
    // The server hashes in order and so waits for the oldest run. Runs shrink toward the end, to leave it little to do.
    const size = Math.min(run, remaining, Math.max(this.#run / 5, remaining / (2 * this.connections)));
    if (size <= this.ceiling || Date.now() < this.#retestAt) return Math.min(size, this.ceiling);
    this.#retestAt = Date.now() + this.#retestMs;
    this.#retesting = true;
    return Math.min(size, 4 * this.ceiling);
  }

  /** A body of this size got through. */
  passed(size: number): void {
    this.accepted = Math.max(this.accepted, size);
    if (size <= this.ceiling) return;
    this.ceiling = size;
    this.#retestAt = 0;
    this.#retesting = false;
  }

  /** A request with file bytes took this long, while `sharing` such requests were under way. */
  measured(size: number, ms: number, sharing: number): void {
    const rate = size / Math.max(ms, 1);
    // A quick request shows the latency more than the rate, so it is no reason to slow down.
    const wasQuick = ms < RUN_MS / 2;
    const leastRun = wasQuick ? this.#run : MIN_RUN;
    const leastConnections = wasQuick ? this.connections : 1;
    const worthwhile = Math.floor((rate * sharing) / MIN_RATE) + 1;
    this.connections = Math.min(this.maxConnections, Math.max(leastConnections, worthwhile));
    // New connections may only divide the same total rate, so each one's run is shortened to match.
    const share = Math.min(1, sharing / this.connections);
    this.#run = Math.min(MAX_RUN, Math.max(leastRun, rate * share * RUN_MS));
    this.lastMs = ms;
  }

  /** Requests go silent or keep breaking. On a poor link, a lone connection may get a whole chunk through. */
  struggling(): void {
    this.connections = 1;
  }

  /** A body of this size failed, though the server can be reached. */
  refused(size: number): void {
    if (size <= this.accepted) this.accepted = 0;
    if (this.#retesting) this.#retestMs *= 2;
    this.#retesting = false;
    this.ceiling = Math.min(this.ceiling, Math.max(this.accepted, Math.min(MiB, size / 2)));
    this.#retestAt = Date.now() + this.#retestMs;
  }
}
