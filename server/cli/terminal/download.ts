// What the terminal adds to the engine's downloader: passwords, the owner's ticket, and a limit to its patience.
import contentDisposition from 'content-disposition';
import { Download, type Notes } from '../../../client/engine/receiving/download.js';
import type { DownloadRefused } from '../../../client/engine/receiving/errors.js';
import type { Description } from '../../../client/engine/receiving/request.js';
import type { Wait } from '../../../client/engine/receiving/retries.js';
import { neverAborted } from '../../../client/engine/transport/request.js';
import { ENCRYPTED_HEADER } from '../../../shared/encrypted.js';
import type { Problem } from '../../../shared/errors.js';
import { explainConnection } from '../../support/connection-advice.js';
import { proxyAdvice } from '../../support/outgoing.js';
import { LINK_PATHS } from '../../transfers/view.js';
import type { PartialDownload } from './partial-download.js';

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
/** A server that has never answered is more likely mistyped than down. */
const FIRST_TRIES = 3;
const GIVE_UP_MS = 10 * 60_000;

/** The link's own server, also after it has redirected from http to https. */
function isHomeOf(link: URL, url: URL): boolean {
  const isUpgrade = link.protocol === 'http:' && url.protocol === 'https:' && url.hostname === link.hostname;
  return isUpgrade || url.origin === link.origin;
}

export class KeyMissing extends Error {
  override readonly message =
    'These files are encrypted. Give the whole link in quotes, with the key after its #, or a key file with --identity.';
}

/** Fetches a link into a partial download. */
export class TerminalDownload {
  private readonly link: URL;
  private password: string | undefined;
  private hasWaitedForSender = false;

  constructor(private readonly options: DownloadOptions) {
    this.password = options.password;
    this.link = new URL(options.link);
    // A zip that is compressed as it is sent cannot be resumed, so the link's own is fetched.
    this.link.searchParams.delete('compress');
  }

  run(): Promise<Description> {
    const { partial, connections, hasKey } = this.options;
    const link = new URL(this.link);
    link.searchParams.set('download', 'y');
    return new Download({
      link,
      target: partial,
      connections,
      signal: neverAborted(),
      isTicket: ({ pathname }) => TICKET_PATH.test(pathname),
      authorizationFor: (url) => this.authorizationFor(url),
      inspect(headers) {
        if (headers.has(ENCRYPTED_HEADER) && !hasKey) throw new KeyMissing();
      },
      overcome: (refusal, url) => this.overcome(refusal, url),
      nameIn: (disposition) => contentDisposition.parse(disposition).parameters.filename,
      onProgress: () => this.report(false),
      onWaiting: (wait) => this.waitOrGiveUp(wait),
    }).run();
  }

  private report(waiting: boolean): void {
    const { partial, onProgress } = this.options;
    onProgress(partial.heldSize, partial.notes.description?.size ?? 0, waiting);
  }

  /** The password goes to the link's own server alone. */
  private authorizationFor(url: URL): string | undefined {
    if (this.password === undefined || !isHomeOf(this.link, url)) return undefined;
    return `Basic ${Buffer.from(`:${this.password}`).toString('base64')}`;
  }

  private waitOrGiveUp({ cause, ms, failures, since }: Wait): void {
    const { link } = this;
    const { partial, onArriving } = this.options;
    if (cause.problem?.code === 'still_arriving') {
      this.hasWaitedForSender = true;
      return onArriving(cause.problem);
    }
    const neverAnswered = !this.hasWaitedForSender && !partial.notes.source && cause.waitMs === undefined;
    if ((failures >= FIRST_TRIES && neverAnswered) || Date.now() + ms - since > GIVE_UP_MS) {
      const reason = explainConnection(cause.message, 'the link', 'http');
      throw new Error(`Cannot download from ${link.origin}: ${reason}${proxyAdvice(link)}`, { cause });
    }
    this.report(true);
  }

  private async overcome({ problem }: DownloadRefused, url: URL): Promise<Notes | undefined> {
    const { link } = this;
    const { askTicket, askPassword } = this.options;
    if (problem?.code === 'private_transfer') {
      const home = (isHomeOf(link, url) ? url : link).origin;
      const source = await askTicket(new URL(home + link.pathname + link.search));
      return source ? { source } : undefined;
    }
    if (problem?.code !== 'password_required') return undefined;
    const hadPassword = this.password !== undefined;
    this.password = await askPassword();
    if (this.password !== undefined) return {};
    if (hadPassword) return undefined;
    throw new Error('The link needs a password: give --password or SOFTDROP_PASSWORD.');
  }
}
