// Fetches a link's ciphertext, and goes on from where it was after a cut.
import { MiB } from '../../../shared/chunks.js';
import type { EncryptedPageData } from '../../../shared/encrypted.js';
import { within } from '../../../shared/tasks.js';
import { backoffMs, isBusy, isOutage, retryAfterMs } from '../../engine/transport/responses.js';
import { neverAborted } from '../../engine/transport/request.js';
import { RetryTimer } from '../../engine/transport/retry.js';
import { errorOf } from '../common/api.js';

const SILENCE_MS = 20_000;
/** Firefox keeps in memory whatever arrives faster than the page reads it, so no request asks for more than this. */
const RANGE_SIZE = 32 * MiB;

export interface FetchOptions {
  signal?: AbortSignal;
  /** Called when the server is out of reach. The download goes on by itself. */
  onWaiting?: () => void;
}

interface Position {
  /** Where the link led. A limited link leads to a ticket, which resumes without spending a download. */
  url: string;
  received: number;
  /** An open link counts a download only for a request without a range, so it gets one first. A large answer is left unread. */
  opensWhole: boolean;
}

/** How a request ended: with the download, with its range, or cut, perhaps with the time that the server asks to wait. */
type Outcome = 'end' | 'more' | number | undefined;

/** Gives undefined if the network fails or falls silent. */
function unlessCut<Result>(step: Promise<Result>): Promise<Result | undefined> {
  return within(SILENCE_MS, step).catch(() => undefined);
}

/** One request. */
async function* fetchRest(at: Position, signal: AbortSignal): AsyncGenerator<Uint8Array, Outcome> {
  const stop = new AbortController();
  const abort = (): void => stop.abort();
  signal.addEventListener('abort', abort, { signal: stop.signal });
  try {
    const start = at.received;
    const isOpening = at.opensWhole;
    const headers: HeadersInit = isOpening ? {} : { range: `bytes=${start}-${start + RANGE_SIZE - 1}` };
    const response = await unlessCut(fetch(at.url, { headers, cache: 'no-store', signal: stop.signal }));
    if (!response) return undefined;
    const { status } = response;
    // The cut came after the last byte.
    if (status === 416) return 'end';
    if (isOutage(status) || isBusy(status)) {
      return retryAfterMs({ status, text: '', retryAfter: response.headers.get('retry-after') });
    }
    if (!response.ok || !response.body) throw await errorOf(response);
    at.url = response.url;
    // A proxy may drop the range, and answer from the start.
    let known = status === 206 ? 0 : at.received;
    const size = Number(response.headers.get('content-range')?.split('/')[1] ?? response.headers.get('content-length'));
    at.opensWhole = false;
    if (isOpening && size > RANGE_SIZE) return 'more';
    const reader = response.body.getReader();
    for (let next; (next = await unlessCut(reader.read()));) {
      if (next.done && status === 206 && at.received !== size) return at.received > start ? 'more' : undefined;
      if (next.done) return 'end';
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

async function* fetchWhole(
  at: Position,
  { signal = neverAborted(), onWaiting }: FetchOptions,
): AsyncGenerator<Uint8Array> {
  for (let failures = 0; ; failures++) {
    signal.throwIfAborted();
    const before = at.received;
    const outcome = yield* fetchRest(at, signal);
    if (outcome === 'end') return;
    signal.throwIfAborted();
    if (at.received > before) failures = 0;
    if (outcome === 'more') continue;
    onWaiting?.();
    await new RetryTimer().sleep(outcome ?? backoffMs(failures), signal, { wakeable: outcome === undefined });
  }
}

export class Source {
  constructor(private readonly link: Pick<EncryptedPageData, 'source' | 'usesTickets'>) {}

  /** An entry, without counting as a download. */
  preview(position: number, options: FetchOptions = {}): AsyncIterable<Uint8Array> {
    return fetchWhole(this.startOf(`file=${position}&preview=y`), options);
  }

  entry(position: number, options: FetchOptions): AsyncIterable<Uint8Array> {
    return fetchWhole(this.startOf(`file=${position}&download=y`), options);
  }

  /** All entries, in one request however many they are. */
  zip(options: FetchOptions): AsyncIterable<Uint8Array> {
    return fetchWhole(this.startOf('simple=y&download=y'), options);
  }

  private startOf(query: string): Position {
    const { source, usesTickets } = this.link;
    return { url: `${source}?${query}`, received: 0, opensWhole: !usesTickets };
  }
}
