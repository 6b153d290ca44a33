import { open } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import contentDisposition from 'content-disposition';
import { backoffMs, isBusy, isOutage, isProblem, parseJson, retryAfterMs } from '../../../client/engine/answers.js';
import { explainConnection } from '../../support/connection-advice.js';
import { messageOf } from '../../support/system-errors.js';
import { LINK_PATHS } from '../../transfers/view.js';
import type { Description, PartialDownload } from './partial-download.js';

export interface DownloadOptions {
  link: URL;
  partial: PartialDownload;
  password: string | undefined;
  /** Called when the password is missing or wrong. Gives one to try, or undefined to give up. */
  askPassword: () => Promise<string | undefined>;
  /** Called when the transfer is private. Gives a ticket's address, or undefined when it is someone else's. */
  askTicket: (link: URL) => Promise<string | undefined>;
  onProgress: (done: number, total: number, waiting: boolean) => void;
}

const TICKET_PATH = new RegExp(`/${LINK_PATHS.ticket}/[^/]+`);
const SILENCE_MS = 20_000;
const MAX_REDIRECTS = 5;
/** A server that has never answered is more likely mistyped than down. */
const FIRST_TRIES = 3;
const GIVE_UP_MS = 10 * 60_000;

class Interruption extends Error {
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

/** The link's own server, also after it has redirected from http to https. */
function isHomeOf(link: URL, url: URL): boolean {
  const isUpgrade = link.protocol === 'http:' && url.protocol === 'https:' && url.hostname === link.hostname;
  return isUpgrade || url.origin === link.origin;
}

function describe({ headers }: Response): Description {
  const [disposition, length] = [headers.get('content-disposition'), headers.get('content-length')];
  if (!disposition || length === null) throw new Error('This address is not a Softdrop download link.');
  return {
    name: contentDisposition.parse(disposition).parameters.filename ?? 'download',
    size: Number(length),
    etag: headers.get('etag') ?? undefined,
    md5: headers.get('softdrop-md5') ?? undefined,
    isZip: headers.get('content-type') === 'application/zip',
  };
}

/** Fetches a link into a partial download, through cuts and outages. */
export class Download {
  private password: string | undefined;
  /** The owner's ticket was issued in this run, so another would do no better. */
  private ticketIsFresh = false;

  constructor(private readonly options: DownloadOptions) {
    this.password = options.password;
  }

  async run(): Promise<Description> {
    const { partial, link, onProgress } = this.options;
    for (let [failures, lastGain] = [0, Date.now()]; ;) {
      const before = await partial.size();
      const { description } = partial.notes;
      if (before > 0 && before === description?.size) return description;
      try {
        const whole = await this.attempt(before);
        if (whole) return whole;
      } catch (error) {
        if (!(error instanceof Interruption)) throw error;
        const held = await partial.size();
        if (held > before) [failures, lastGain] = [0, Date.now()];
        const waitMs = error.waitMs ?? backoffMs(failures);
        const neverAnswered = !partial.notes.source && error.waitMs === undefined;
        if ((++failures >= FIRST_TRIES && neverAnswered) || Date.now() + waitMs - lastGain > GIVE_UP_MS) {
          throw new Error(
            `Cannot download from ${link.origin}: ${explainConnection(error.message, 'the link', 'http')}`,
            { cause: error },
          );
        }
        onProgress(held, partial.notes.description?.size ?? 0, true);
        await sleep(waitMs);
      }
    }
  }

  /** Gives the description once every byte is there, and undefined when it should be called again at once. */
  private async attempt(held: number): Promise<Description | undefined> {
    const { partial } = this.options;
    const { source, description } = partial.notes;
    const resumable = description?.etag && held > 0 && held < description.size;
    const range = resumable && { range: `bytes=${held}-`, 'if-range': description.etag ?? '' };
    const stop = new AbortController();
    const watchdog = setTimeout(() => stop.abort(new Error('the server is silent')), SILENCE_MS);
    try {
      const response = await this.follow(range || {}, stop.signal);
      if (response.status === 200) {
        const fresh = describe(response);
        await partial.dropBytes();
        await partial.note({ source: response.url, description: fresh });
        return await this.save(response, 0, fresh, watchdog);
      }
      if (range && response.status === 206 && response.headers.get('content-range')?.startsWith(`bytes ${held}-`)) {
        return await this.save(response, held, description, watchdog);
      }
      const text = await response.text().catch(interrupted);
      clearTimeout(watchdog);
      await this.handleRefusal(response, text, source !== undefined);
      return undefined;
    } finally {
      clearTimeout(watchdog);
      stop.abort();
    }
  }

  /** Follows redirects itself, to keep a ticket before using it, and to send the password to the link's server alone. */
  private async follow(range: Record<string, string>, signal: AbortSignal): Promise<Response> {
    const { link, partial } = this.options;
    let url = new URL(partial.notes.source ?? link);
    if (!partial.notes.source) url.searchParams.set('download', 'y');
    for (let hop = 0; hop <= MAX_REDIRECTS; hop++) {
      const basic = this.password !== undefined && isHomeOf(link, url) && `:${this.password}`;
      const authorization = basic && { authorization: `Basic ${Buffer.from(basic).toString('base64')}` };
      const headers = { ...range, ...authorization, 'accept-encoding': 'identity' };
      const response = await fetch(url, { headers, signal, redirect: 'manual' }).catch(interrupted);
      const location = response.status >= 300 && response.status < 400 && response.headers.get('location');
      if (!location) return response;
      await response.body?.cancel();
      url = new URL(location, url);
      // Any other redirect, as to a network's sign-in page, must not replace the ticket or outlast this try.
      if (TICKET_PATH.test(url.pathname)) await partial.note({ source: url.href });
    }
    throw new Error('The link redirects too often.');
  }

  private async save(
    response: Response,
    from: number,
    whole: Description,
    watchdog: NodeJS.Timeout,
  ): Promise<Description> {
    const reader = response.body?.getReader();
    const file = await open(this.options.partial.path, 'a');
    let done = from;
    try {
      for (let next; (next = await reader?.read().catch(interrupted)) && !next.done;) {
        await file.appendFile(next.value);
        watchdog.refresh();
        this.options.onProgress((done += next.value.length), whole.size, false);
      }
    } finally {
      await file.close();
    }
    if (done !== whole.size) throw new Interruption('the answer has the wrong length');
    return whole;
  }

  /** Returns when there is something else to try. */
  private async handleRefusal({ status, headers, url }: Response, text: string, wasResumed: boolean): Promise<void> {
    const json = parseJson(text);
    const message = isProblem(json) ? json.detail : `The server answered with HTTP ${status}.`;
    const tooManyGuesses = status === 429 && !wasResumed && this.password !== undefined;
    if ((isOutage(status) || isBusy(status)) && !tooManyGuesses) {
      throw new Interruption(message, retryAfterMs({ status, text, retryAfter: headers.get('retry-after') }));
    }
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
