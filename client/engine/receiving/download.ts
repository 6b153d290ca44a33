// The downloader of the terminal and of the pages. Where the bytes go is up to its target.
import { MiB } from '../../../shared/chunks.js';
import { difference, intersection, type Range } from '../../../shared/ranges.js';
import { forEachAtOnce, linkedTo } from '../../../shared/tasks.js';
import { DownloadRefused, Interruption } from './errors.js';
import { DownloadRequest, type Description } from './request.js';
import { throughCuts, type Patience } from './retries.js';

/** As many connections as browsers open to one host. */
export const CONNECTIONS = 6;
/** The server verifies whole blocks, of up to this size. Ranges are multiples of it, so that none is read twice. */
export const RANGE_UNIT = 8 * MiB;
/** Each range costs a round trip, so a large download has longer ones. */
const [RANGES_WANTED, MAX_UNITS_PER_RANGE] = [64, 8];
const MAX_REDIRECTS = 5;

export interface Notes {
  /** Where the link led. With a limited link this is the ticket, which resumes without spending a download. */
  source?: string;
  description?: Description;
}

export type Write = (bytes: Uint8Array, position: number) => Promise<void>;

/** Takes a download's bytes in any order, and keeps what is needed to resume it. */
export interface Target {
  readonly notes: Notes;
  readonly heldSize: number;
  /** Set where the length of a range must not depend on the download's. */
  readonly rangeSize?: number;
  note(changes: Notes): Promise<void>;
  /** What it wants and does not have, of a download of this size. The size is `Infinity` until it is known. */
  missing(size: number): Range[];
  /** Called when the ETag is new or missing, since the bytes that it holds may then be of another download. */
  dropBytes(): Promise<void>;
  writing(work: (write: Write) => Promise<void>): Promise<void>;
  /** Resolves when it has room for bytes from this position on. */
  roomAt?(position: number, signal: AbortSignal): Promise<void>;
}

export interface DownloadOptions extends Patience {
  link: URL;
  target: Target;
  /** The most ranges to fetch at once. */
  connections?: number;
  /** Whether a request to this address goes through a ticket. */
  isTicket: (url: URL) => boolean;
  /** The password, for the addresses that may have it. */
  authorizationFor?: (url: URL) => string | undefined;
  /** Sees the headers of the link and of each redirect, and ends the download by throwing. */
  inspect?: (headers: Headers) => void;
  /** Gives what to try after the link at `url` has refused, as with another password or the owner's ticket. */
  overcome?: (refusal: DownloadRefused, url: URL) => Promise<Pick<Notes, 'source'> | undefined>;
  nameIn?: (disposition: string) => string | undefined;
  onProgress?: () => void;
}

function rangeHeaders([start, end]: Range, etag?: string): Record<string, string> {
  return { range: `bytes=${start}-${end - 1}`, ...(etag && { 'if-range': etag }) };
}

function* cutAtMultiples(ranges: readonly Range[], length: number): Generator<Range> {
  for (const [start, end] of ranges) {
    for (let at = start, next; at < end; at = next) {
      next = Math.min(end, at - (at % length) + length);
      yield [at, next];
    }
  }
}

/** Fetches what a target lacks of a link, several ranges at once, through cuts and outages, as one download. */
export class Download {
  private connections: number;
  /** Without an ETag, or behind a proxy that drops Range, only a whole answer is of use. */
  private hasRanges = true;
  /** `overcome` gave the source in this run, so the link would give no better one. */
  private sourceIsFresh = false;

  constructor(private readonly options: DownloadOptions) {
    this.connections = options.connections ?? CONNECTIONS;
  }

  run(): Promise<Description> {
    return throughCuts(
      () => this.attempt(),
      this.options,
      () => this.options.target.heldSize,
    );
  }

  /**
   * Sends one request, which deals with passwords and tickets, and then asks the address that answered it for the other
   * ranges. Gives the description once every byte is there, and undefined when it should be called again at once.
   */
  private async attempt(): Promise<Description | undefined> {
    const { target, nameIn } = this.options;
    const { source, description: known } = target.notes;
    const size = known?.size ?? Infinity;
    const [next] = this.rangesFor(target.missing(size), size);
    if (known && !next && target.heldSize > 0) return known;
    const startsWithin = target.heldSize === 0 && next?.[0] !== 0;
    const asked = known?.etag || startsWithin ? next : undefined;
    const first = await this.follow(asked && rangeHeaders(asked, known?.etag));
    try {
      const { response, part } = first;
      if (response.status !== 200 && !part) {
        await this.handleRefusal(first, source !== undefined);
        return undefined;
      }
      const description = first.describe(nameIn);
      const isSame = description.etag !== undefined && description.etag === known?.etag;
      if (!isSame) await target.dropBytes();
      if (!description.etag || (asked && !part && isSame)) this.hasRanges = false;
      await target.note({ source: response.url, description });
      await this.fetchMissing(first, description);
      return target.missing(description.size).length === 0 ? description : undefined;
    } finally {
      first.close();
    }
  }

  /** The ranges to ask for. */
  private rangesFor(missing: readonly Range[], size: number): Iterable<Range> {
    const { rangeSize } = this.options.target;
    if (rangeSize === undefined && this.connections === 1 && size < Infinity) return missing;
    const units = Math.min(Math.ceil(size / RANGES_WANTED / RANGE_UNIT), MAX_UNITS_PER_RANGE);
    return cutAtMultiples(missing, rangeSize ?? RANGE_UNIT * units);
  }

  /** Saves what `first` brings, and the other missing ranges beside it. */
  private async fetchMissing(first: DownloadRequest, { size, etag }: Description): Promise<void> {
    const { target } = this.options;
    const missing = target.missing(size);
    const [next] = this.rangesFor(missing, size);
    const firstRange = first.part?.range ?? [0, (this.hasRanges ? next : missing.at(-1))?.[1] ?? 0];
    const others = this.hasRanges ? this.rangesFor(difference(missing, [firstRange]), size) : [];
    // The room that later ranges wait for does not come while an earlier one is missing.
    const waiting = linkedTo(this.options.signal);
    const fetchRange = async (range: Range, write: Write): Promise<void> => {
      if (range === firstRange) return this.receive(first, range, intersection([range], missing), write);
      await target.roomAt?.(range[0], waiting.signal);
      return this.receive(await this.openRange(first.response.url, range, etag), range, [range], write);
    };
    await target.writing((write) =>
      forEachAtOnce([firstRange, ...others], this.connections, (range) =>
        fetchRange(range, write).catch((error: unknown) => {
          waiting.abort(error);
          throw error;
        }),
      ).finally(() => waiting.abort()),
    );
  }

  /** Reads an answer that carries `range`, and writes what is `wanted` of that. */
  private async receive(request: DownloadRequest, range: Range, wanted: Range[], write: Write): Promise<void> {
    const { target, signal, onProgress } = this.options;
    try {
      let position = range[0];
      for await (const piece of request.read(range[1] - range[0])) {
        for (const [start, end] of intersection([[position, position + piece.length]], wanted)) {
          if (!this.hasRanges) await target.roomAt?.(start, signal);
          await write(piece.subarray(start - position, end - position), start);
        }
        position += piece.length;
        onProgress?.();
      }
    } finally {
      request.close();
    }
  }

  private async openRange(source: string, range: Range, etag: string | undefined): Promise<DownloadRequest> {
    const request = await this.send(new URL(source), rangeHeaders(range, etag));
    if (request.part?.range[0] === range[0] && request.etag === etag) return request;
    request.close();
    const { status } = request.response;
    // A proxy may limit the connections of one client. Any other cause shows in the next attempt's first request.
    if (status === 429 || status === 503) this.connections = Math.max(1, this.connections - 1);
    throw new Interruption(`a range was answered with HTTP ${status}`);
  }

  private send(url: URL, headers: Record<string, string> = {}): Promise<DownloadRequest> {
    const authorization = this.options.authorizationFor?.(url);
    return DownloadRequest.open(url, { ...headers, ...(authorization && { authorization }) }, this.options.signal);
  }

  /** Follows the redirects that it is shown, to keep a ticket before using it. */
  private async follow(asked: Record<string, string> | undefined): Promise<DownloadRequest> {
    const { link, target, isTicket, inspect } = this.options;
    let url = new URL(target.notes.source ?? link);
    // An open link counts a download only for a request without a Range, so the first has none, and is closed early.
    // A ticket is asked for a range instead: it is counted already, and would record a closed request as a cut.
    let isBounded = (): boolean => this.hasRanges && this.connections > 1 && isTicket(url);
    // No more than is wanted: a ticket that has sent everything ends its download.
    const firstRange: Range = [0, Math.min(RANGE_UNIT, target.missing(Infinity)[0]?.[1] ?? Infinity)];
    for (let hop = 0; hop <= MAX_REDIRECTS; hop++) {
      const bounded = !asked && isBounded();
      const request = await this.send(url, bounded ? rangeHeaders(firstRange) : asked);
      const { status, headers } = request.response;
      const location = status >= 300 && status < 400 && headers.get('location');
      const [isEmptyFile, needsRange] = [bounded && status === 416, !asked && !bounded && request.hidesSize];
      try {
        inspect?.(headers);
      } catch (error) {
        request.close();
        throw error;
      }
      if (!location && !isEmptyFile && !needsRange) return request;
      request.close();
      if (!location) {
        isBounded = () => needsRange;
        continue;
      }
      url = new URL(location, url);
      // Any other redirect, as to a network's sign-in page, must not replace the ticket or outlast this try.
      if (isTicket(url)) await target.note({ source: url.href });
    }
    throw new Error('The link redirects too often.');
  }

  /** Returns if another attempt may succeed, as with a new ticket or password. Otherwise it throws the refusal. */
  private async handleRefusal(request: DownloadRequest, wasResumed: boolean): Promise<void> {
    const { link, target, authorizationFor, overcome } = this.options;
    const { status, url } = request.response;
    const tooManyGuesses = status === 429 && !wasResumed && authorizationFor?.(link) !== undefined;
    const failure = await request.failure(tooManyGuesses);
    if (!(failure instanceof DownloadRefused) || status >= 500) throw failure;
    // The ticket may have run out. The link itself can give another, and the bytes so far stay good.
    if (target.notes.source) await target.note({ source: undefined });
    if (wasResumed && !this.sourceIsFresh) return;
    const remedy = this.sourceIsFresh ? undefined : await overcome?.(failure, new URL(url));
    if (!remedy) throw failure;
    this.sourceIsFresh = remedy.source !== undefined;
    if (remedy.source) await target.note(remedy);
  }
}
