import { bytesBody, jsonBody, type Body, type Wrap } from './body.js';
import type { Release } from './connection-pool.js';
import { headersOf, serverHas, urlOf, type Endpoint } from './endpoint.js';
import type { Pace } from './pace.js';
import { lengthOf, type Part } from '../platform/parts.js';
import type { Reply } from '../platform/platform.js';

/** No proxy limits bodies to less than this. Such a body counts as a small request, whatever it holds. */
export const ALWAYS_FITS = 1024;

/** One call of the API: with a body of `bytes`, with one of `json`, or a GET. */
export interface Call {
  route: string;
  bytes?: Part[];
  json?: object;
  headers?: Record<string, string>;
  /** Whether to try compressing `bytes`. */
  compress?: boolean;
  /** Whether an abort must wait for the answer, because the request may make a transfer. */
  uninterruptible?: boolean;
  /** Whether an abort may end it at any point, because its answer can be done without. */
  expendable?: boolean;
  /** A connection that the caller has already waited for. */
  connection?: Release;
  /** Gets how many of `bytes` have left. */
  onProgress?: (sent: number) => void;
  /** Called as soon as the request has failed, before its connection is released and before any wait. */
  onFailure?: (outcome: Outcome) => void;
  /** Runs after a failure that is to be retried, and throws to prevent that: a deleted file looks like a network fault. */
  beforeRetry?: () => Promise<void>;
}

export interface RequestOptions {
  bearer?: string;
  /** The request is aborted after this long without progress. */
  idleTimeoutMs?: number;
  /** Disguises the body for a firewall. By default, as the pool has found necessary. */
  wrap?: Wrap;
  signal?: AbortSignal;
}

export interface Outcome extends Reply {
  /** The size of the request's body, after compression and without a form's wrapping. */
  size: number;
  /** The same before compression. */
  plannedSize: number;
  /** How long it took, and the most requests with file bytes that were seen under way meanwhile. */
  ms: number;
  sharing: number;
  /** Whether the link broke under a request with file bytes. */
  wasCut?: boolean;
  /** Whether it was aborted for lack of progress. */
  stalled?: boolean;
  compressed?: boolean;
  wrapped?: boolean;
}

/** For requests that nobody can interrupt. */
export const neverAborted = (): AbortSignal => new AbortController().signal;

/**
 * A request that ends at once with no answer may have been refused for its size, unless that size has passed before. A
 * late 412 means that the browser repeated a cut request by itself, and the server already had its first bytes.
 */
function isCut({ status, size, ms }: Outcome, pace: Pace): boolean {
  return status === 0 ? !pace.isPrompt(ms) || size <= pace.accepted : status === 412 && !pace.isPrompt(ms);
}

/** Makes one request, and tells the pool how it went. */
export async function request(endpoint: Endpoint, call: Call, options: RequestOptions = {}): Promise<Outcome> {
  const { bearer, idleTimeoutMs = endpoint.silenceMs, signal = neverAborted() } = options;
  const { pool, platform } = endpoint;
  const originalSize = lengthOf(call.bytes ?? []);
  const deflated = call.compress && call.bytes ? await pool.compression.compress(call.bytes, signal) : undefined;
  const bytes = deflated ? [deflated] : call.bytes;
  const plain: Body | undefined = bytes ? bytesBody(bytes) : call.json && jsonBody(call.json);
  const size = lengthOf(plain?.parts ?? []);
  const isBulk = originalSize > ALWAYS_FITS;

  const release = call.connection ?? (await pool.connect(isBulk, signal));
  const wrap = options.wrap ?? (bytes ? pool.wrap.bytes : pool.wrap.json);
  const body = plain && wrap ? wrap(plain) : plain;
  const wireSize = lengthOf(body?.parts ?? []);
  const began = performance.now();
  if (isBulk) pool.sending++;
  const sharingAtStart = pool.sending;
  let mostSharing = sharingAtStart;
  const stop = new AbortController();
  let sent = 0;
  let stalled = false;
  let ended = false;
  let timer: ReturnType<typeof setTimeout> | undefined;

  function restartTimer(): void {
    clearTimeout(timer);
    timer = setTimeout(() => {
      // Streams share one connection, and a browser may send them one after the other.
      if (isBulk && pool.pace.multiplexed && pool.idleMs < idleTimeoutMs / 2) return restartTimer();
      stalled = true;
      stop.abort();
    }, idleTimeoutMs);
  }

  function onProgress(total: number): void {
    if (ended) return;
    restartTimer();
    mostSharing = Math.max(mostSharing, pool.sending);
    if (isBulk) pool.progressed(total - sent);
    sent = total;
    call.onProgress?.(Math.floor((originalSize * sent) / wireSize));
  }

  /** Once a body has left, its answer is worth waiting for: it says what the server now holds. */
  function interrupt(): void {
    const isLeaving = bytes !== undefined && sent < wireSize && !call.uninterruptible;
    if (!body || isLeaving || call.expendable) stop.abort();
  }

  try {
    signal.throwIfAborted();
    signal.addEventListener('abort', interrupt);
    restartTimer();
    const reply = await platform.exchange({
      method: body?.method ?? 'GET',
      url: urlOf(endpoint, call.route),
      headers: {
        ...headersOf(endpoint),
        ...(bearer && { authorization: `Bearer ${bearer}` }),
        ...(body && { 'softdrop-owner': endpoint.owner, 'content-type': body.type }),
        ...(deflated && { 'softdrop-inflated-length': String(originalSize) }),
        ...call.headers,
      },
      body: body?.parts,
      signal: stop.signal,
      onProgress,
    });
    const compressed = deflated !== undefined;
    const ms = performance.now() - began;
    const timing = { size, plannedSize: originalSize || size, ms, sharing: Math.max(mostSharing, pool.sending) };
    const outcome: Outcome = { ...reply, ...timing, stalled, compressed, wrapped: wrap !== undefined };
    if (reply.status >= 200 && reply.status < 300) {
      const how = { inflation: compressed ? originalSize / size : undefined, mostSharing: outcome.sharing };
      if (isBulk) pool.pace.measured(size, ms, Math.min(sharingAtStart, pool.sending), how);
      else pool.pace.answered(ms);
      pool.pace.passed(size);
      if (body?.method === 'PUT') pool.putWorks = true;
    } else {
      // What the pace does about cuts needs a server that takes parts of chunks.
      outcome.wasCut = isBulk && !signal.aborted && serverHas(endpoint, 'partialChunks') && isCut(outcome, pool.pace);
      if (outcome.wasCut) pool.pace.cut(outcome);
      call.onFailure?.(outcome);
    }
    return outcome;
  } finally {
    ended = true;
    if (isBulk) pool.sending--;
    clearTimeout(timer);
    signal.removeEventListener('abort', interrupt);
    release();
  }
}
