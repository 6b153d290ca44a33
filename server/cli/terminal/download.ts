import { setTimeout as sleep } from 'node:timers/promises';
import {
  backoffMs,
  isBusy,
  isOutage,
  isProblem,
  parseJson,
  retryAfterMs,
} from '../../../client/engine/transport/responses.js';
import { MiB } from '../../../shared/chunks.js';
import { ENCRYPTED_HEADER } from '../../../shared/encrypted.js';
import type { Problem } from '../../../shared/errors.js';
import { forEachAtOnce } from '../../../shared/tasks.js';
import { explainConnection } from '../../support/connection-advice.js';
import { proxyAdvice } from '../../support/outgoing.js';
import type { Range } from '../../../shared/ranges.js';
import { LINK_PATHS } from '../../transfers/view.js';
import { DownloadRequest, Interruption } from './download-request.js';
import type { Description, PartialDownload } from './partial-download.js';

export interface DownloadOptions {
  link: URL;
  partial: PartialDownload;
  /** The most ranges to fetch at once. */
  connections: number;
  /** Without a key, an encrypted transfer is refused. */
  hasKey?: boolean;
  password: string | undefined;
  /** Called when the password is missing or wrong. Gives one to try, or undefined to give up. */
  askPassword: () => Promise<string | undefined>;
  /** Called when the transfer is private. Gives a ticket's address, or undefined when it is someone else's. */
  askTicket: (link: URL) => Promise<string | undefined>;
  onProgress: (done: number, total: number, waiting: boolean) => void;
  /** Called each time an early link says that its files are still on their way. */
  onArriving: (problem: Problem) => void;
}

const TICKET_PATH = new RegExp(`/${LINK_PATHS.ticket}/[^/]+`);
const MAX_REDIRECTS = 5;
/** A server that has never answered is more likely mistyped than down. */
const FIRST_TRIES = 3;
const GIVE_UP_MS = 10 * 60_000;
/** The server verifies whole blocks, of up to this size. Ranges are multiples of it, so that none is read twice. */
const RANGE_UNIT = 8 * MiB;
/** Each range costs a round trip, so a large download has longer ones. */
const [RANGES_WANTED, MAX_UNITS_PER_RANGE] = [64, 8];

/** The link's own server, also after it has redirected from http to https. */
function isHomeOf(link: URL, url: URL): boolean {
  const isUpgrade = link.protocol === 'http:' && url.protocol === 'https:' && url.hostname === link.hostname;
  return isUpgrade || url.origin === link.origin;
}

function rangeHeaders([start, end]: Range, etag?: string): Record<string, string> {
  return { range: `bytes=${start}-${end - 1}`, ...(etag && { 'if-range': etag }) };
}

export class KeyMissing extends Error {
  override readonly message =
    'These files are encrypted. Give the whole link in quotes, with the key after its #, or a key file with --identity.';
}

/** An early link's sender may take days, and the server ends the link if they stay away. So this wait has no limit. */
class StillArriving extends Interruption {}

/** Fetches a link into a partial download, several ranges at once, through cuts and outages. */
export class Download {
  private password: string | undefined;
  private connections: number;
  /** The owner's ticket was issued in this run, so another would do no better. */
  private ticketIsFresh = false;

  constructor(private readonly options: DownloadOptions) {
    this.password = options.password;
    this.connections = options.connections;
  }

  async run(): Promise<Description> {
    const { partial, link, onProgress } = this.options;
    let hasWaited = false;
    for (let [failures, lastGain] = [0, Date.now()]; ;) {
      const before = partial.heldSize;
      const { description } = partial.notes;
      if (before > 0 && before === description?.size) return description;
      try {
        const whole = await this.attempt();
        if (whole) return whole;
      } catch (error) {
        if (!(error instanceof Interruption)) throw error;
        if (partial.heldSize > before) [failures, lastGain] = [0, Date.now()];
        const waitMs = error.waitMs ?? backoffMs(failures);
        if (error instanceof StillArriving) {
          await sleep(waitMs);
          [failures, lastGain, hasWaited] = [0, Date.now(), true];
          continue;
        }
        const neverAnswered = !hasWaited && !partial.notes.source && error.waitMs === undefined;
        if ((++failures >= FIRST_TRIES && neverAnswered) || Date.now() + waitMs - lastGain > GIVE_UP_MS) {
          throw new Error(
            `Cannot download from ${link.origin}: ${explainConnection(error.message, 'the link', 'http')}${proxyAdvice(link)}`,
            { cause: error },
          );
        }
        onProgress(partial.heldSize, partial.notes.description?.size ?? 0, true);
        await sleep(waitMs);
      }
    }
  }

  /**
   * Sends one request, which deals with passwords and tickets, and then asks the address that answered it for the other
   * ranges. Gives the description once every byte is there, and undefined when it should be called again at once.
   */
  private async attempt(): Promise<Description | undefined> {
    const { partial } = this.options;
    const { source, description: known } = partial.notes;
    const resumed = known?.etag && partial.heldSize > 0 ? this.missingRanges(known)[0] : undefined;
    const first = await this.follow(resumed && rangeHeaders(resumed, known?.etag));
    try {
      const { response, part } = first;
      if (response.status !== 200 && !part) {
        await this.handleRefusal(response, await first.text(), source !== undefined);
        return undefined;
      }
      const description = first.describe();
      const continues = resumed !== undefined && part !== undefined && description.etag === known?.etag;
      if (!continues) await partial.dropBytes();
      // Without an ETag, or behind a proxy that drops Range, only a whole answer is of use.
      if (!description.etag || (resumed && !part && description.etag === known?.etag)) this.connections = 1;
      await partial.note({ source: response.url, description });
      await this.fetchMissing(first, description);
      return partial.heldSize === description.size ? description : undefined;
    } finally {
      first.close();
    }
  }

  /** What is not there yet, in the ranges to ask for. */
  private missingRanges({ size }: Description): Range[] {
    const missing = this.options.partial.missing(size);
    if (this.connections === 1) return missing;
    const length = RANGE_UNIT * Math.min(Math.ceil(size / RANGES_WANTED / RANGE_UNIT), MAX_UNITS_PER_RANGE);
    const ranges: Range[] = [];
    for (const [start, end] of missing) {
      for (let at = start - (start % length); at < end; at += length) {
        ranges.push([Math.max(start, at), Math.min(end, at + length)]);
      }
    }
    return ranges;
  }

  /** Saves what `first` brings, and the other missing ranges beside it. */
  private async fetchMissing(first: DownloadRequest, description: Description): Promise<void> {
    const { partial, onProgress } = this.options;
    const missing = this.missingRanges(description);
    const firstRange = first.part?.range ?? missing[0] ?? [0, 0];
    const others = missing
      .filter(([, end]) => end > firstRange[1])
      .map(([start, end]): Range => [Math.max(start, firstRange[1]), end]);
    await partial.writing((write) =>
      forEachAtOnce([firstRange, ...others], this.connections, async (range) => {
        const request = range === firstRange ? first : await this.openRange(first.response.url, range, description);
        try {
          let position = range[0];
          for await (const piece of request.read(range[1] - range[0])) {
            await write(piece, position);
            position += piece.length;
            onProgress(partial.heldSize, description.size, false);
          }
        } finally {
          request.close();
        }
      }),
    );
  }

  private async openRange(source: string, range: Range, { etag }: Description): Promise<DownloadRequest> {
    const request = await this.send(new URL(source), rangeHeaders(range, etag));
    const { response, part } = request;
    if (part?.range[0] === range[0] && response.headers.get('etag') === etag) return request;
    request.close();
    // A proxy may limit the connections of one client. Any other cause shows in the next attempt's first request.
    if (response.status === 429 || response.status === 503) this.connections = Math.max(1, this.connections - 1);
    throw new Interruption(`a range was answered with HTTP ${response.status}`);
  }

  /** The password goes to the link's own server alone. */
  private send(url: URL, headers: Record<string, string> = {}): Promise<DownloadRequest> {
    if (this.password === undefined || !isHomeOf(this.options.link, url)) return DownloadRequest.open(url, headers);
    const authorization = `Basic ${Buffer.from(`:${this.password}`).toString('base64')}`;
    return DownloadRequest.open(url, { ...headers, authorization });
  }

  /** Follows redirects itself, to keep a ticket before using it. */
  private async follow(resuming: Record<string, string> | undefined): Promise<DownloadRequest> {
    const { link, partial } = this.options;
    let url = new URL(partial.notes.source ?? link);
    if (!partial.notes.source) url.searchParams.set('download', 'y');
    // An open link counts a download only for a request that has no end, which is then left after its first range.
    // A ticket has been counted, and would take a request that is left for one that failed.
    let mayBound = this.connections > 1;
    for (let hop = 0; hop <= MAX_REDIRECTS; hop++) {
      const bounded = mayBound && !resuming && TICKET_PATH.test(url.pathname);
      const request = await this.send(url, bounded ? rangeHeaders([0, RANGE_UNIT]) : resuming);
      const { status, headers } = request.response;
      if (headers.has(ENCRYPTED_HEADER) && !this.options.hasKey) {
        request.close();
        throw new KeyMissing();
      }
      const location = status >= 300 && status < 400 && headers.get('location');
      const isEmptyFile = bounded && status === 416;
      if (!location && !isEmptyFile) return request;
      request.close();
      if (isEmptyFile) mayBound = false;
      if (!location) continue;
      url = new URL(location, url);
      // Any other redirect, as to a network's sign-in page, must not replace the ticket or outlast this try.
      if (TICKET_PATH.test(url.pathname)) await partial.note({ source: url.href });
    }
    throw new Error('The link redirects too often.');
  }

  /** Returns when there is something else to try. */
  private async handleRefusal({ status, headers, url }: Response, text: string, wasResumed: boolean): Promise<void> {
    const json = parseJson(text);
    const message = isProblem(json) ? json.detail : `The server answered with HTTP ${status}.`;
    const tooManyGuesses = status === 429 && !wasResumed && this.password !== undefined;
    const waitMs = retryAfterMs({ status, text, retryAfter: headers.get('retry-after') });
    if (isProblem(json) && json.code === 'still_arriving') {
      this.options.onArriving(json);
      throw new StillArriving(message, waitMs);
    }
    if ((isOutage(status) || isBusy(status)) && !tooManyGuesses) throw new Interruption(message, waitMs);
    if (status >= 500) throw new Error(message);
    // The ticket may have run out. The link itself can give another, and the bytes so far stay good.
    if (this.options.partial.notes.source) await this.options.partial.note({ source: undefined });
    if (wasResumed && !this.ticketIsFresh) return;
    if (json?.code === 'private_transfer' && !this.ticketIsFresh) {
      const { link } = this.options;
      const home = new URL(isHomeOf(link, new URL(url)) ? url : link).origin;
      const source = await this.options.askTicket(new URL(home + link.pathname + link.search));
      this.ticketIsFresh = true;
      if (source) return this.options.partial.note({ source });
    }
    if (json?.code !== 'password_required') throw new Error(message);
    const hadPassword = this.password !== undefined;
    this.password = await this.options.askPassword();
    if (this.password === undefined) {
      throw new Error(hadPassword ? message : 'The link needs a password: give --password or SOFTDROP_PASSWORD.');
    }
  }
}
