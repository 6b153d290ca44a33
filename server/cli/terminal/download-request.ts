// One request of a download, and what its answer says.
import contentDisposition from 'content-disposition';
import { ENCRYPTED_HEADER } from '../../../shared/encrypted.js';
import type { Range } from '../../../shared/ranges.js';
import { messageOf } from '../../support/system-errors.js';
import type { Description } from './partial-download.js';

const SILENCE_MS = 20_000;

/** A failure that is worth another try, after `waitMs` if the server said so. */
export class Interruption extends Error {
  constructor(
    message: string,
    readonly waitMs?: number,
  ) {
    super(message);
  }
}

function interrupted(error: unknown): never {
  throw new Interruption(messageOf((error as Error).cause ?? error));
}

/** A GET that is given up when the server falls silent. Whoever opens one must close it. */
export class DownloadRequest {
  private constructor(
    readonly response: Response,
    private readonly watchdog: NodeJS.Timeout,
    private readonly stop: AbortController,
  ) {}

  /** Does not follow a redirect. */
  static async open(url: URL, headers: Record<string, string>): Promise<DownloadRequest> {
    const stop = new AbortController();
    const watchdog = setTimeout(() => stop.abort(new Error('the server is silent')), SILENCE_MS);
    const init = {
      headers: { ...headers, 'accept-encoding': 'identity' },
      signal: stop.signal,
      redirect: 'manual',
    } as const;
    try {
      return new DownloadRequest(await fetch(url, init), watchdog, stop);
    } catch (error) {
      clearTimeout(watchdog);
      return interrupted(error);
    }
  }

  /** The bytes that a 206 says it carries, and the size of the whole. */
  get part(): { range: Range; size: number } | undefined {
    const { status, headers } = this.response;
    const [, first, last, size] = /^bytes (\d+)-(\d+)\/(\d+)$/.exec(headers.get('content-range') ?? '') ?? [];
    return status === 206 && size ? { range: [Number(first), Number(last) + 1], size: Number(size) } : undefined;
  }

  describe(): Description {
    const { headers } = this.response;
    const [disposition, size] = [headers.get('content-disposition'), this.part?.size ?? headers.get('content-length')];
    if (!disposition || size === null) throw new Error('This address is not a Softdrop download link.');
    return {
      name: contentDisposition.parse(disposition).parameters.filename ?? 'download',
      size: Number(size),
      etag: headers.get('etag') ?? undefined,
      md5: headers.get('softdrop-md5') ?? undefined,
      isZip: headers.get('content-type') === 'application/zip',
      isEncrypted: headers.has(ENCRYPTED_HEADER),
    };
  }

  text(): Promise<string> {
    return this.response.text().catch(interrupted);
  }

  /** The first `length` bytes of the body. */
  async *read(length: number): AsyncGenerator<Uint8Array> {
    const reader = this.response.body?.getReader();
    for (let left = length; left > 0;) {
      const next = await reader?.read().catch(interrupted);
      if (!next || next.done) throw new Interruption('the answer is too short');
      const piece = next.value.subarray(0, left);
      left -= piece.length;
      yield piece;
      this.watchdog.refresh();
    }
    // A body that has been seen to end leaves its connection open for the next range.
    if (Number(this.response.headers.get('content-length')) === length) await reader?.read().catch(interrupted);
  }

  close(): void {
    clearTimeout(this.watchdog);
    this.stop.abort();
  }
}
