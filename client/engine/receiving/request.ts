// One request of a download, and what its answer says.
import { concat } from '../../../shared/bytes.js';
import { PAGE_HEADER } from '../../../shared/download-page.js';
import { ENCRYPTED_HEADER } from '../../../shared/encrypted.js';
import type { Range } from '../../../shared/ranges.js';
import { linkedTo } from '../../../shared/tasks.js';
import { isBrowser } from '../platform/platform.js';
import { isBusy, isOutage, isProblem, parseJson, retryAfterMs } from '../transport/responses.js';
import { DownloadRefused, Interruption, notADownload } from './errors.js';

const SILENCE_MS = 20_000;

/** What the first answer said about the download. The terminal stores it. */
export interface Description {
  name: string;
  size: number;
  etag?: string;
  md5?: string;
  isZip: boolean;
  isEncrypted?: boolean;
}

/** One wait for the network. It aborts `stop` when the server falls silent, and any failure is an interruption. */
async function hear<Result>(step: Promise<Result>, stop: AbortController): Promise<Result> {
  const watchdog = setTimeout(() => stop.abort(new Error('the server is silent')), SILENCE_MS);
  try {
    return await step;
  } catch (error) {
    const cause = ((error as Error).cause ?? error) as Error & { code?: string };
    throw new Interruption(cause.message || (cause.code ?? String(cause)));
  } finally {
    clearTimeout(watchdog);
  }
}

/** A GET that is given up when the server falls silent. Whoever opens one must close it. */
export class DownloadRequest {
  private constructor(
    readonly response: Response,
    private readonly stop: AbortController,
  ) {}

  /** In Node it does not follow a redirect. A browser shows none to its page, and follows them itself. */
  static async open(url: URL, headers: Record<string, string>, signal: AbortSignal): Promise<DownloadRequest> {
    const stop = linkedTo(signal);
    // A browser's cache would let the ranges of one address through one at a time.
    const init: RequestInit = isBrowser()
      ? { headers: { ...headers, [PAGE_HEADER]: '1' }, cache: 'no-store' }
      : { headers: { ...headers, 'accept-encoding': 'identity' }, redirect: 'manual' };
    try {
      return new DownloadRequest(await hear(fetch(url, { ...init, signal: stop.signal }), stop), stop);
    } catch (error) {
      stop.abort();
      throw error;
    }
  }

  /** The bytes that a 206 says it carries, and the size of the whole. */
  get part(): { range: Range; size: number } | undefined {
    const { status, headers } = this.response;
    const [, first, last, size] = /^bytes (\d+)-(\d+)\/(\d+)$/.exec(headers.get('content-range') ?? '') ?? [];
    return status === 206 && size ? { range: [Number(first), Number(last) + 1], size: Number(size) } : undefined;
  }

  /** A proxy may compress a whole download, or send it in chunks. It leaves a range as it is. */
  get hidesSize(): boolean {
    const { status, headers } = this.response;
    const isChanged = headers.has('content-encoding') || !headers.has('content-length');
    return status === 200 && headers.has('content-disposition') && isChanged;
  }

  get etag(): string | undefined {
    return this.response.headers.get('etag') ?? undefined;
  }

  describe(nameIn?: (disposition: string) => string | undefined): Description {
    const { headers, status } = this.response;
    const [disposition, size] = [headers.get('content-disposition'), this.part?.size ?? headers.get('content-length')];
    if (!disposition || size === null) throw notADownload(status);
    return {
      name: nameIn?.(disposition) ?? 'download',
      size: Number(size),
      etag: this.etag,
      md5: headers.get('softdrop-md5') ?? undefined,
      isZip: headers.get('content-type') === 'application/zip',
      isEncrypted: headers.has(ENCRYPTED_HEADER),
    };
  }

  /** What an answer that is no success means. With `isFinal`, waiting is of no use whatever the status. */
  async failure(isFinal = false): Promise<Interruption | DownloadRefused> {
    const [{ status, headers }, text] = [this.response, await this.text()];
    const json = parseJson(text);
    const problem = isProblem(json) ? json : undefined;
    const message = problem?.detail ?? `The server answered with HTTP ${status}.`;
    if (isFinal || !(isOutage(status) || isBusy(status))) return new DownloadRefused(message, status, problem);
    return new Interruption(message, retryAfterMs({ status, text, retryAfter: headers.get('retry-after') }), problem);
  }

  async text(): Promise<string> {
    const pieces = [];
    for await (const piece of this.body()) pieces.push(piece);
    return new TextDecoder().decode(concat(pieces));
  }

  /** The first `length` bytes of the body. */
  async *read(length: number): AsyncGenerator<Uint8Array> {
    // A body that has been seen to end leaves its connection open for the next range.
    const readsAll = Number(this.response.headers.get('content-length')) === length;
    let left = length;
    for await (const whole of this.body()) {
      const piece = whole.subarray(0, left);
      left -= piece.length;
      yield piece;
      if (left === 0 && !readsAll) return;
    }
    if (left > 0) throw new Interruption('the answer is too short');
  }

  close(): void {
    this.stop.abort();
  }

  private async *body(): AsyncGenerator<Uint8Array> {
    const reader = this.response.body?.getReader();
    while (reader) {
      const { done, value } = await hear(reader.read(), this.stop);
      if (done) return;
      yield value;
    }
  }
}
