import { WaitingLine } from '../../../shared/tasks.js';
import type { Limits } from '../../../shared/wire.js';
import type { Wrap } from './body.js';
import { Compression } from '../compression/compression.js';
import type { Platform } from '../platform/platform.js';
import { Pace } from './pace.js';

export type Release = () => void;

/**
 * The connections to one origin, which every batch on the page shares. Over HTTP/1.1 a browser opens six, and a request that queued
 * inside the browser would look stalled. So requests queue here: in order, and small ones before those with file bytes.
 */
export class ConnectionPool {
  readonly pace: Pace;
  readonly compression: Compression;
  /** Set for the kinds of body that a firewall refuses as they are. */
  wrap: { bytes?: Wrap; json?: Wrap } = {};
  /** Whether a PUT has reached the server. */
  putWorks = false;
  /** How many requests with file bytes hold a connection. */
  bulk = 0;
  /** How many of those are on the wire, and not still being compressed. */
  sending = 0;
  /** When each URL's CORS preflight was last made ahead of time. */
  readonly preflightedAt = new Map<string, number>();
  /** Limits that were asked for before there was a file to send. */
  limitsAhead: { sender: string; at: number; limits: Promise<Limits | undefined> } | undefined;
  #small = 0;
  #progressedAt = -Infinity;
  readonly #waitingBulk = new WaitingLine();
  readonly #waitingSmall = new WaitingLine();
  readonly #uploadLocks = new Map<string, WaitingLine>();

  constructor(maxConnections: number, platform: Platform) {
    this.pace = new Pace(maxConnections);
    this.compression = new Compression(this.pace, platform);
  }

  /** How long no request has moved any file bytes. */
  get idleMs(): number {
    return performance.now() - this.#progressedAt;
  }

  /** Some file bytes have left, which may show that there is room for more requests. */
  progressed(bytes: number): void {
    this.#progressedAt = performance.now();
    this.pace.progressed(bytes);
    this.#admit();
  }

  /** Waits for a free connection. `bulk` says that the request carries file bytes. Releasing twice is harmless. */
  async connect(bulk: boolean, signal: AbortSignal): Promise<Release> {
    const turn = (bulk ? this.#waitingBulk : this.#waitingSmall).join(signal);
    this.#admit();
    await turn;
    let released = false;
    return () => {
      if (released) return;
      released = true;
      if (bulk) this.bulk--;
      else this.#small--;
      this.#admit();
    };
  }

  /** Two different files can have the same key on the server (sample hash and size), so they must take turns. */
  async lockUpload(key: string, signal: AbortSignal): Promise<Release> {
    const isLocked = this.#uploadLocks.has(key);
    const line = this.#uploadLocks.get(key) ?? new WaitingLine();
    this.#uploadLocks.set(key, line);
    if (isLocked) await line.join(signal);
    return () => {
      if (!line.callNext()) this.#uploadLocks.delete(key);
    };
  }

  #admit(): void {
    while (this.bulk + this.#small < this.pace.maxConnections) {
      if (this.#waitingSmall.callNext()) this.#small++;
      else if (this.bulk < this.pace.connections && this.#waitingBulk.callNext()) this.bulk++;
      else return;
    }
  }
}
