import type { Tokens } from './identity.js';
import type { Link, Release } from './link.js';
import { sizeOf, sum, type Part, type Platform, type Reply } from './platform.js';

/** All that is needed to talk to one server as one owner. */
export interface Peer {
  /** With no slash at its end. */
  server: string;
  owner: string;
  tokens: Tokens;
  link: Link;
  platform: Promise<Platform>;
  silenceMs: number;
}

export interface Call {
  route: string;
  /** With `bytes` the request is a PUT, with `json` a POST, and otherwise a GET. */
  bytes?: Part[];
  json?: object;
  headers?: Record<string, string>;
  /** A connection that the caller has already waited for. */
  connection?: Release;
  onProgress?: (sent: number) => void;
  /** Called as soon as the request has failed, before its connection is given up and before any wait. */
  onFailure?: () => void;
  /** A source that has vanished looks like a network fault. This throws in that case. */
  checkSource?: () => Promise<void>;
}

/** One request, ended by `patience` milliseconds of silence. */
export async function request(
  peer: Peer,
  call: Call,
  body: Part[] | undefined,
  bearer: string | undefined,
  patience: number,
  signal: AbortSignal,
): Promise<Reply & { silent: boolean }> {
  const { server, owner, link, tokens, platform } = peer;
  const { exchange } = await platform;
  const release = call.connection ?? (await link.connect(!!call.bytes, signal));
  const size = sum(body ?? [], sizeOf);
  const [began, sharing] = [performance.now(), link.bulk];
  const stop = new AbortController();
  let [sent, silent, ended] = [0, false, false];
  let timer: ReturnType<typeof setTimeout> | undefined;
  const watch = (): void => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      silent = true;
      stop.abort();
    }, patience);
  };
  // Once the body has left, the answer is worth waiting for: it says what the server now holds.
  const interrupt = (): void => {
    if (!body || (call.bytes && sent < size)) stop.abort();
  };
  try {
    signal.throwIfAborted();
    signal.addEventListener('abort', interrupt);
    watch();
    const reply = await exchange({
      method: call.bytes ? 'PUT' : body ? 'POST' : 'GET',
      url: `${server}/api/v1/${call.route}`,
      headers: {
        ...tokens.options.headers,
        ...(bearer && { authorization: `Bearer ${bearer}` }),
        ...(body && {
          'softdrop-owner': owner,
          'content-type': call.bytes ? 'application/octet-stream' : 'application/json',
        }),
        ...call.headers,
      },
      body,
      signal: stop.signal,
      onProgress(bytes) {
        if (ended) return;
        watch();
        call.onProgress?.((sent = bytes));
      },
    });
    if (reply.status && reply.status < 300) {
      if (call.bytes) link.pace.measured(size, performance.now() - began, Math.min(sharing, link.bulk));
      link.pace.passed(size);
    } else call.onFailure?.();
    return { ...reply, silent };
  } finally {
    ended = true;
    clearTimeout(timer);
    signal.removeEventListener('abort', interrupt);
    release();
  }
}
