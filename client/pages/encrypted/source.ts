// Fetches a link's ciphertext, and goes on from where it was after a cut.
import { within } from '../../../shared/tasks.js';
import { backoffMs, isBusy, isOutage, retryAfterMs } from '../../engine/answers.js';
import { neverAborted } from '../../engine/request.js';
import { Sleeper } from '../../engine/sleeper.js';
import { errorOf } from '../common/api.js';

const SILENCE_MS = 20_000;

export interface FetchOptions {
  signal?: AbortSignal;
  /** Called when the server is out of reach. The download goes on by itself. */
  onWaiting?: () => void;
}

interface Position {
  /** Where the link led. A limited link leads to a ticket, which resumes without spending a download. */
  url: string;
  received: number;
}

/** Gives undefined if the network fails or falls silent. */
function unlessCut<Result>(step: Promise<Result>): Promise<Result | undefined> {
  return within(SILENCE_MS, step).catch(() => undefined);
}

/** One request. Returns true at the end of the download, and otherwise how long the server asks to wait, if it does. */
async function* fetchRest(at: Position, signal: AbortSignal): AsyncGenerator<Uint8Array, true | number | undefined> {
  const stop = new AbortController();
  const abort = (): void => stop.abort();
  signal.addEventListener('abort', abort, { signal: stop.signal });
  try {
    const headers: HeadersInit = at.received > 0 ? { range: `bytes=${at.received}-` } : {};
    const response = await unlessCut(fetch(at.url, { headers, cache: 'no-store', signal: stop.signal }));
    if (!response) return undefined;
    const { status } = response;
    // The cut came after the last byte.
    if (status === 416) return true;
    if (isOutage(status) || isBusy(status)) {
      return retryAfterMs({ status, text: '', retryAfter: response.headers.get('retry-after') });
    }
    if (!response.ok || !response.body) throw await errorOf(response);
    at.url = response.url;
    // A proxy may drop the range, and answer from the start.
    let known = status === 206 ? 0 : at.received;
    const reader = response.body.getReader();
    for (let next; (next = await unlessCut(reader.read()));) {
      if (next.done) return true;
      const fresh = next.value.subarray(known);
      known -= next.value.length - fresh.length;
      at.received += fresh.length;
      yield fresh;
    }
    return undefined;
  } finally {
    stop.abort();
  }
}

async function* fetchWhole(url: URL, { signal = neverAborted(), onWaiting }: FetchOptions): AsyncGenerator<Uint8Array> {
  const at = { url: url.href, received: 0 };
  for (let failures = 0; ; failures++) {
    signal.throwIfAborted();
    const before = at.received;
    const outcome = yield* fetchRest(at, signal);
    if (outcome === true) return;
    signal.throwIfAborted();
    if (at.received > before) failures = 0;
    onWaiting?.();
    await new Sleeper().sleep(outcome ?? backoffMs(failures), signal, { wakeable: outcome === undefined });
  }
}

export class Source {
  constructor(private readonly address: string) {}

  /** An entry, without counting as a download. */
  preview(position: number, options: FetchOptions = {}): AsyncIterable<Uint8Array> {
    return fetchWhole(this.urlWith(`file=${position}&preview=y`), options);
  }

  entry(position: number, options: FetchOptions): AsyncIterable<Uint8Array> {
    return fetchWhole(this.urlWith(`file=${position}&download=y`), options);
  }

  /** All entries, in one request however many they are. */
  zip(options: FetchOptions): AsyncIterable<Uint8Array> {
    return fetchWhole(this.urlWith('simple=y&download=y'), options);
  }

  private urlWith(query: string): URL {
    return new URL(`${this.address}?${query}`, location.href);
  }
}
