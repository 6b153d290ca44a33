import type { Release } from './connection-pool.js';
import { urlOf, type Endpoint } from './endpoint.js';
import { lengthOf, type Part } from './parts.js';
import type { Reply } from './platform.js';

/** One call of the API. With `bytes` it is a PUT, with `json` a POST, and otherwise a GET. */
export interface Call {
  route: string;
  bytes?: Part[];
  json?: object;
  headers?: Record<string, string>;
  /** A connection that the caller has already waited for. */
  connection?: Release;
  onProgress?: (sent: number) => void;
  /** Called as soon as the request has failed, before its connection is released and before any wait. */
  onFailure?: () => void;
  /** A file that has vanished looks like a network fault. This throws in that case. */
  checkSource?: () => Promise<void>;
}

export interface RequestOptions {
  bearer?: string;
  /** The request is aborted after this long without progress. */
  patienceMs?: number;
  signal?: AbortSignal;
}

export interface Outcome extends Reply {
  /** Of the request's body. */
  size: number;
  /** Whether it was aborted for lack of progress. */
  stalled: boolean;
}

/** For requests that nobody can interrupt. */
export const neverAborted = (): AbortSignal => new AbortController().signal;

function encode({ bytes, json }: Call): { method: string; body?: Part[]; type?: string } {
  if (bytes) return { method: 'PUT', body: bytes, type: 'application/octet-stream' };
  if (!json) return { method: 'GET' };
  return { method: 'POST', body: [new TextEncoder().encode(JSON.stringify(json))], type: 'application/json' };
}

/** Makes one request, and tells the pool's pace how it went. */
export async function request(endpoint: Endpoint, call: Call, options: RequestOptions = {}): Promise<Outcome> {
  const { bearer, patienceMs = endpoint.silenceMs, signal = neverAborted() } = options;
  const { pool } = endpoint;
  const { exchange } = await endpoint.platform;
  const { method, body, type } = encode(call);
  const size = lengthOf(body ?? []);
  const headers = {
    ...endpoint.tokens.options.headers,
    ...(bearer && { authorization: `Bearer ${bearer}` }),
    ...(type && { 'softdrop-owner': endpoint.owner, 'content-type': type }),
    ...call.headers,
  };

  const release = call.connection ?? (await pool.connect(call.bytes !== undefined, signal));
  const began = performance.now();
  const sharingAtStart = pool.bulk;
  const stop = new AbortController();
  let sent = 0;
  let stalled = false;
  let ended = false;
  let timer: ReturnType<typeof setTimeout> | undefined;

  function restartTimer(): void {
    clearTimeout(timer);
    timer = setTimeout(() => {
      stalled = true;
      stop.abort();
    }, patienceMs);
  }

  function onProgress(bytes: number): void {
    if (ended) return;
    restartTimer();
    sent = bytes;
    call.onProgress?.(sent);
  }

  /** Once a body has left, its answer is worth waiting for: it says what the server now holds. */
  function interrupt(): void {
    if (!body || (call.bytes && sent < size)) stop.abort();
  }

  try {
    signal.throwIfAborted();
    signal.addEventListener('abort', interrupt);
    restartTimer();
    const url = urlOf(endpoint, call.route);
    const reply = await exchange({ method, url, headers, body, signal: stop.signal, onProgress });
    if (reply.status >= 200 && reply.status < 300) {
      if (call.bytes) pool.pace.measured(size, performance.now() - began, Math.min(sharingAtStart, pool.bulk));
      pool.pace.passed(size);
    } else {
      call.onFailure?.();
    }
    return { ...reply, size, stalled };
  } finally {
    ended = true;
    clearTimeout(timer);
    signal.removeEventListener('abort', interrupt);
    release();
  }
}
