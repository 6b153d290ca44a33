import { MiB, MIN_CHUNK_SIZE } from '../../../shared/chunks.js';
import { Cuts } from './cuts.js';

/** How long a *run*, one request with file bytes, should last. */
const RUN_MS = 2000;
/** The same on a link that keeps breaking, where a cut may lose all of a request. */
const SHORT_RUN_MS = 750;
/** And where the server keeps the start of a cut request. The pace is measured only when one ends. */
const LONG_RUN_MS = 40_000;
const MIN_RUN = MIN_CHUNK_SIZE;
const MAX_RUN = 32 * MiB;
/** Equal runs would all end together, and leave the link idle for a round trip. */
const STAGGER = [1, 2, 0.5];
/** A connection is worth adding while each one still moves this many bytes a millisecond. */
const MIN_RATE = 128;
/** Below this total rate a link is thin: it gains connections one at a time, and just after a cut none. */
const THIN_RATE = 2048;
/** Two connections fill a thin link if they move this share of what more did. */
const PAIR_SHARE = 0.8;
/** With less than this left to send, a breaking link is near the end of its file. */
const NEAR_END_MS = 3000;
/** On a breaking link, a range is split only if it is this many times a run's even share of what is left. */
const SPLIT_FROM_SHARES = 1.5;
/** A failure within this time, beyond the round trips, may be a proxy's refusal. */
const PROMPT_MS = 1000;
/** From this round trip on, waiting for an answer costs more than the bytes that might be sent in vain meanwhile. */
const DISTANT_MS = 30;
/** Connections to start with. One would idle the link between requests; many would crowd a thin link. */
const FIRST_CONNECTIONS = { near: 2, distant: 3, distantStreams: 4 };
/** What HTTP/2 lets one stream have under way, unless the server allows more. nginx does not. */
const STREAM_WINDOW = 64 * 1024;
const MAX_STREAMS = 32;
const STREAM_GROWTH = 4;
/** With HTTP/2 the total rate is measured over two round trips, or over this long if that is more. */
const MIN_SAMPLE_MS = 200;

/** A request that was cut. Its `size` is that on the wire, and `plannedSize` that before compression. */
interface CutRequest {
  size: number;
  plannedSize: number;
  ms: number;
  sharing: number;
}

interface Circumstances {
  /** If the request was compressed, it held this many times as many bytes of the file. */
  inflation?: number;
  /** The most requests with file bytes that were under way at any time during it. */
  mostSharing?: number;
}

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
  /** Set once a proxy has refused a single chunk, if the server takes no parts of chunks. */
  maxChunkSize: number | undefined;
  /** The largest body to plan, since a proxy seemed to refuse a larger one. */
  ceiling = Infinity;
  /** How long the last request with file bytes took. */
  lastMs = 0;
  #run = MiB;
  readonly #cuts = new Cuts();
  #sample = { began: -Infinity, bytes: 0 };
  #retestAt = Infinity;
  #retestMs = 4000;
  #retesting = false;
  /** The total rate when more than two requests first shared a thin link. */
  #crowdedRate: number | undefined;
  #twoSuffice = true;

  constructor(public maxConnections: number) {}

  get isDistant(): boolean {
    return this.latencyMs >= DISTANT_MS && this.latencyMs < Infinity;
  }

  get isBreaking(): boolean {
    return this.#cuts.areExpected;
  }

  /** The largest body to send if the server keeps it only whole, as it does a pack. */
  get maxIndivisible(): number {
    return Math.min(this.ceiling, this.isBreaking ? 2 * this.#run : Infinity);
  }

  /** Whether a request that failed after this long failed at once. */
  isPrompt(ms: number): boolean {
    return ms < PROMPT_MS + (this.isDistant ? 2 * this.latencyMs : 0);
  }

  /**
   * On a breaking link where the server gets what arrives of a cut request: the size for a run that lasts until the next
   * cut. A shorter one gains nothing, and a browser would repeat it by itself if its connection had been used before.
   */
  nextResumableSize(unconfirmed: number, longestRange: number): number | undefined {
    if (!this.isBreaking || !this.#cuts.keepStart) return undefined;
    this.#cuts.isNearEnd = unconfirmed < (this.rate ?? 0) * NEAR_END_MS;
    this.connections = Math.max(this.connections, this.#cuts.leastConnections);
    // Some bytes are left over, to be sent after the cut while the server is asked what arrived. Each range that this
    // splits off costs a request of its own later, so two ranges take turns for as long as they last.
    const evenShare = unconfirmed / (2 * this.connections);
    const share = longestRange > SPLIT_FROM_SHARES * evenShare && !this.#cuts.isNearEnd ? evenShare : Infinity;
    const longest = Math.min(MAX_RUN, this.ceiling, (this.#run * LONG_RUN_MS) / this.#runMs);
    return Math.min(longest, Math.max(this.#run, share));
  }

  /** The size for the next request. Now and then it exceeds the ceiling, in case a broken connection was mistaken for a proxy's limit. */
  nextSize(remaining = Infinity, turn = 0): number {
    // Streams are many, and each may be slow: a longer run would only end after all the others.
    const stagger = this.multiplexed || this.isBreaking ? 1 : (STAGGER[turn % STAGGER.length] ?? 1);
    const run = Math.min(MAX_RUN, this.#run * stagger);
    // The server hashes in order and so waits for the oldest run. Runs shrink toward the end, to leave it little to do.
    const least = this.isBreaking ? this.#run : this.#run / 5;
    const size = Math.min(run, remaining, Math.max(least, remaining / (2 * this.connections)));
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
   * Called as bytes leave. With HTTP/2, flow control limits each stream to one window per round trip. So this allows several
   * times the streams that the present rate needs, which keeps multiplying them until the link itself is the limit.
   */
  progressed(bytes: number): void {
    if (!this.multiplexed) return;
    const isFirst = this.#sample.began === -Infinity;
    if (isFirst && this.isDistant) this.connections = Math.max(this.connections, FIRST_CONNECTIONS.distantStreams);
    const now = performance.now();
    const sampleMs = Math.max(MIN_SAMPLE_MS, 2 * this.latencyMs);
    const elapsed = now - this.#sample.began;
    this.#sample.bytes += bytes;
    if (elapsed < sampleMs) return;
    const rate = this.#sample.bytes / elapsed;
    this.#sample = { began: now, bytes: 0 };
    const helpful = Math.min(MAX_STREAMS, Math.ceil((STREAM_GROWTH * rate * this.latencyMs) / STREAM_WINDOW));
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

  /** A request with file bytes took this long, while at least `sharing` such requests were under way. */
  measured(size: number, ms: number, sharing: number, { inflation, mostSharing = sharing }: Circumstances = {}): void {
    const rate = size / Math.max(ms, 1);
    if (sharing > 1 && !this.isPrompt(ms)) this.#cuts.measuredTogether(rate * sharing);
    if (mostSharing === 1 && !this.isPrompt(ms)) this.#cuts.measuredAlone(rate);
    // A quick request shows the latency more than the rate, so it is no reason to slow down.
    const wasQuick = ms < this.#runMs / 2;
    // Nor is a single slow one on a breaking link, which the browser may have had to repeat.
    const leastRun = wasQuick ? this.#run : Math.max(MIN_RUN, this.isBreaking ? 0.8 * this.#run : 0);
    const leastConnections = wasQuick ? this.connections : 1;
    const isThin = !wasQuick && !this.isBreaking && rate * sharing < THIN_RATE;
    const most = isThin ? this.#mostOnThinLink(rate, mostSharing) : Infinity;
    this.connections = Math.max(leastConnections, Math.min(most, this.#worthwhileAt(rate * sharing)));
    // New connections may only divide the same total rate, so each one's run is shortened to match.
    const share = Math.min(1, sharing / this.connections);
    // Short runs of compressed bytes would otherwise end so soon that the link mostly waits for answers.
    const fileRate = this.isBreaking ? rate * (inflation ?? 1) : rate;
    this.#run = Math.min(MAX_RUN, Math.max(leastRun, fileRate * share * this.#runMs));
    this.lastMs = ms;
    // Compressed requests may show the compressor's rate, and not the link's.
    if (!inflation) this.rate = rate * sharing;
  }

  /** The link broke under a request. Until more is known, the next ones are short enough to have ended before that. */
  cut({ plannedSize, ms }: CutRequest): void {
    this.#cuts.add();
    this.connections = this.#worthwhileAt(this.rate ?? 0);
    if (this.isPrompt(ms)) return;
    this.#run = Math.max(MIN_RUN, Math.min(this.#run, (plannedSize * this.#runMs) / (2 * ms)));
  }

  /** The server has said which `share` of a cut request it got. Even a part shows that no proxy refuses its size. */
  arrived(share: number, { size, plannedSize, ms, sharing }: CutRequest): void {
    if (share > 0) this.passed(size);
    if (share === 1 || this.isPrompt(ms)) return;
    this.#cuts.arrived(share * size);
    if (!this.#cuts.keepStart) return;
    const inflation = plannedSize > size ? plannedSize / size : undefined;
    this.measured(share * size, ms, sharing, { inflation });
  }

  /** Called when requests of this size stall or keep breaking. On a poor link, a lone short one may get through. */
  throttle(size: number): void {
    this.connections = 1;
    // Only a success is measured, and a proxy that buffers keeps nothing of a long run that is cut.
    this.#run = Math.max(MIN_RUN, Math.min(this.#run, MiB, size / 2));
  }

  /** A body of this size failed, though the server can be reached. */
  refused(size: number): void {
    if (size <= this.accepted) this.accepted = 0;
    if (this.#retesting) this.#retestMs *= 2;
    this.#retesting = false;
    this.ceiling = Math.min(this.ceiling, Math.max(this.accepted, Math.min(MiB, size / 2)));
    this.#retestAt = Date.now() + this.#retestMs;
  }

  /** Thin links are the ones that break, and a cut loses what each connection has under way. So two are tried first. */
  #mostOnThinLink(rateOfEach: number, sharing: number): number {
    const total = rateOfEach * sharing;
    if (sharing > 2) this.#crowdedRate ??= total;
    if (sharing === 2 && total < PAIR_SHARE * (this.#crowdedRate ?? 0)) this.#twoSuffice = false;
    const triesTwo =
      this.#crowdedRate !== undefined && this.#crowdedRate < THIN_RATE && this.#twoSuffice && !this.multiplexed;
    return triesTwo ? 2 : this.connections + 1;
  }

  #worthwhileAt(totalRate: number): number {
    const rateOfEach = this.#cuts.areFresh ? THIN_RATE : MIN_RATE;
    const least = this.isBreaking ? this.#cuts.leastConnections : 1;
    return Math.min(this.maxConnections, Math.max(least, Math.floor(totalRate / rateOfEach) + 1));
  }

  /** Even a short run must outlast a few round trips. */
  get #runMs(): number {
    return this.isBreaking ? Math.max(SHORT_RUN_MS, this.isDistant ? 3 * this.latencyMs : 0) : RUN_MS;
  }
}
