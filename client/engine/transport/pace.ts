import { MiB } from '../../../shared/chunks.js';

/** How long a *run*, one request with file bytes, should last. */
const RUN_MS = 2000;
const MIN_RUN = MiB / 16;
const MAX_RUN = 32 * MiB;
/** Equal runs would all end together, and leave the link idle for a round trip. */
const STAGGER = [1, 2, 0.5];
/** A connection is worth adding while each one still moves this many bytes a millisecond. */
const MIN_RATE = 128;
/** From this round trip on, waiting for an answer costs more than the bytes that might be sent in vain meanwhile. */
const DISTANT_MS = 30;
/** Connections to start with. One would idle the link between requests; many would look stalled on a slow link. */
const FIRST_CONNECTIONS = { near: 2, distant: 4 };
/** What HTTP/2 lets one stream have under way, unless the server allows more. nginx does not. */
const STREAM_WINDOW = 64 * 1024;
const MAX_STREAMS = 32;
/** With HTTP/2 the total rate is measured over two round trips, or over this long if that is more. */
const MIN_SAMPLE_MS = 200;

/** Finds how many requests a link can use at once, and how much each should carry. Rates are in bytes a millisecond. */
export class Pace {
  /** How many requests with file bytes may be under way. */
  connections = FIRST_CONNECTIONS.near;
  /** Whether requests are streams of one connection, as with HTTP/2 and HTTP/3. `maxConnections` can then grow. */
  multiplexed = false;
  /** The shortest round trip so far. */
  latencyMs = Infinity;
  /** The whole link's rate, by the last request that was not compressed. */
  rate: number | undefined;
  /** The largest body that has reached the server. */
  accepted = 0;
  /** Set once a proxy has refused a single chunk. */
  maxChunkSize: number | undefined;
  /** The largest body to plan, since a proxy seemed to refuse a larger one. */
  ceiling = Infinity;
  /** How long the last request with file bytes took. */
  lastMs = 0;
  #run = MiB;
  #sample = { began: -Infinity, bytes: 0 };
  #retestAt = Infinity;
  #retestMs = 4000;
  #retesting = false;

  constructor(public maxConnections: number) {}

  get isDistant(): boolean {
    return this.latencyMs >= DISTANT_MS && this.latencyMs < Infinity;
  }

  /** The size for the next request. Now and then it exceeds the ceiling, in case a broken connection was mistaken for a proxy's limit. */
  nextSize(remaining = Infinity, turn = 0): number {
    // Streams are many, and each may be slow: a longer run would only end after all the others.
    const stagger = this.multiplexed ? 1 : (STAGGER[turn % STAGGER.length] ?? 1);
    const run = Math.min(MAX_RUN, this.#run * stagger);
    // The server hashes in order and so waits for the oldest run. Runs shrink toward the end, to leave it little to do.
    const size = Math.min(run, remaining, Math.max(this.#run / 5, remaining / (2 * this.connections)));
    if (size <= this.ceiling || Date.now() < this.#retestAt) return Math.min(size, this.ceiling);
    this.#retestAt = Date.now() + this.#retestMs;
    this.#retesting = true;
    return Math.min(size, 4 * this.ceiling);
  }

  /** A small request was answered after this long. */
  answered(ms: number): void {
    const isFirst = this.latencyMs === Infinity;
    this.latencyMs = Math.min(this.latencyMs, ms);
    if (isFirst && this.isDistant) this.connections = FIRST_CONNECTIONS.distant;
  }

  /**
   * Called as bytes leave. With HTTP/2, flow control limits each stream to one window per round trip. So this allows twice
   * the streams that the present rate needs, which keeps doubling them until the link itself is the limit.
   */
  progressed(bytes: number): void {
    if (!this.multiplexed) return;
    const now = performance.now();
    const sampleMs = Math.max(MIN_SAMPLE_MS, 2 * this.latencyMs);
    const elapsed = now - this.#sample.began;
    this.#sample.bytes += bytes;
    if (elapsed < sampleMs) return;
    const rate = this.#sample.bytes / elapsed;
    this.#sample = { began: now, bytes: 0 };
    const helpful = Math.min(MAX_STREAMS, Math.ceil((2 * rate * this.latencyMs) / STREAM_WINDOW));
    if (helpful > this.maxConnections) this.maxConnections = helpful;
    this.connections = Math.max(this.connections, this.#worthwhileAt(rate));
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
  measured(size: number, ms: number, sharing: number, { compressed = false } = {}): void {
    const rate = size / Math.max(ms, 1);
    // A quick request shows the latency more than the rate, so it is no reason to slow down.
    const wasQuick = ms < RUN_MS / 2;
    const leastRun = wasQuick ? this.#run : MIN_RUN;
    const leastConnections = wasQuick ? this.connections : 1;
    this.connections = Math.max(leastConnections, this.#worthwhileAt(rate * sharing));
    // New connections may only divide the same total rate, so each one's run is shortened to match.
    const share = Math.min(1, sharing / this.connections);
    this.#run = Math.min(MAX_RUN, Math.max(leastRun, rate * share * RUN_MS));
    this.lastMs = ms;
    // Compressed requests may show the compressor's rate, and not the link's.
    if (!compressed) this.rate = rate * sharing;
  }

  /** Called when requests stall or keep breaking. On a poor link, a lone connection may get a whole chunk through. */
  throttle(): void {
    this.connections = 1;
    // Only a success is measured, and a proxy that buffers keeps nothing of a long run that is cut.
    this.#run = Math.min(this.#run, MiB);
  }

  /** A body of this size failed, though the server can be reached. */
  refused(size: number): void {
    if (size <= this.accepted) this.accepted = 0;
    if (this.#retesting) this.#retestMs *= 2;
    this.#retesting = false;
    this.ceiling = Math.min(this.ceiling, Math.max(this.accepted, Math.min(MiB, size / 2)));
    this.#retestAt = Date.now() + this.#retestMs;
  }

  #worthwhileAt(totalRate: number): number {
    return Math.min(this.maxConnections, Math.floor(totalRate / MIN_RATE) + 1);
  }
}
