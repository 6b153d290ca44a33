// A batch's link before its upload ends: reserves the address, tells its recipients how far the upload is, and ends it.
import type { EarlyLink } from '../../../shared/wire-early-links.js';
import type { EarlyLinkClaim } from '../../../shared/wire.js';
import { Channel } from '../transport/channel.js';
import { serverHas, type Endpoint } from '../transport/endpoint.js';
import { randomId } from '../transport/identity.js';
import { neverAborted } from '../transport/request.js';
import type { Batch, LinkRequest } from '../types.js';
import type { BatchFiles } from './files.js';
import { readLimits } from './limits.js';
import { triesAfterCancel } from './withdrawal.js';

/** A change is reported after `checkMs`. Without one the server must still hear of the sender, or it calls them away. */
const REPORT = { checkMs: 2000, atLeastEveryMs: 30_000 };

export async function cancelEarlyLink(endpoint: Endpoint, key: string): Promise<void> {
  const call = { route: 'earlyLinks/cancel', json: { key } };
  await new Channel(endpoint).call(call, neverAborted(), triesAfterCancel(endpoint)).catch(() => undefined);
}

interface Parts {
  channel: Channel;
  files: BatchFiles;
  /** Aborted when the batch is cancelled. */
  signal: AbortSignal;
  batch: () => Pick<Batch, 'state' | 'progress'>;
  onChange: () => void;
}

export class LinkReservation {
  link: EarlyLink | undefined;
  /** An order has to wait for this. If it overtook the reservation, the link that is shown would never get the files. */
  reserving: Promise<EarlyLink | undefined> | undefined;
  /** Set even if this visit's reservation failed, since an earlier visit may have given the link out. */
  #claim: EarlyLinkClaim | undefined;
  #keepOnCancel = false;
  #reports: ReturnType<typeof setInterval> | undefined;

  constructor(private readonly parts: Parts) {}

  /** What an order adds to take the address. */
  get inOrder(): { earlyLink?: EarlyLinkClaim } {
    return this.#claim ? { earlyLink: this.#claim } : {};
  }

  async reserve({ key = randomId(), simple, keepOnCancel = false }: LinkRequest): Promise<EarlyLink | undefined> {
    if (typeof key !== 'string' || !/^.{1,256}$/s.test(key))
      throw new TypeError('The key must have 1 to 256 characters.');
    if (this.link) return this.link;
    this.#keepOnCancel = keepOnCancel;
    // Whatever fails here is met again by the upload, which reports it, or else only delays the link until the end.
    return (this.reserving ??= this.#request(this.#claim?.key ?? key, simple)
      .catch(() => undefined)
      .finally(() => (this.reserving = undefined)));
  }

  /** A transfer has taken the address, or the batch has no more use for it. */
  release(): void {
    clearInterval(this.#reports);
    this.link = this.#claim = undefined;
  }

  async cancel(): Promise<void> {
    await this.reserving;
    const claim = this.#claim;
    this.release();
    if (claim && !this.#keepOnCancel) await cancelEarlyLink(this.parts.channel.endpoint, claim.key);
  }

  async #request(key: string, simple: boolean | undefined): Promise<EarlyLink | undefined> {
    const { channel, files, signal, onChange } = this.parts;
    const [secret] = await Promise.all([
      files.codec.secretOfLink?.(key),
      files.limits ?? readLimits(channel, files.codec, signal),
    ]);
    if (!serverHas(channel.endpoint, 'earlyLinks')) return undefined;
    this.#claim = { key, keyDigest: secret?.keyDigest };
    const call = { route: 'earlyLinks', json: { ...this.#claim, simple } };
    const { url, pageUrl } = await channel.call<EarlyLink>(call, signal);
    signal.throwIfAborted();
    this.link = { url, pageUrl: pageUrl + (secret?.fragment ?? '') };
    this.#keepReporting(key);
    onChange();
    return this.link;
  }

  #keepReporting(key: string): void {
    // A channel of its own, so that a lost report does not show the upload as waiting.
    const channel = new Channel(this.parts.channel.endpoint);
    let last = { summary: '', at: 0 };
    let isUnderWay = false;
    const report = async (): Promise<void> => {
      const { state, progress } = this.parts.batch();
      const percent = Math.min(100, Math.floor((100 * progress.sent) / (progress.total || 1)));
      const json = { key, percent, paused: ['paused', 'stored', 'failed'].includes(state) };
      const summary = JSON.stringify(json);
      if (isUnderWay || (summary === last.summary && Date.now() - last.at < REPORT.atLeastEveryMs)) return;
      [isUnderWay, last] = [true, { summary, at: Date.now() }];
      // A lost report is sent again at the next check.
      await channel.call({ route: 'earlyLinks/progress', json }, neverAborted(), 1).catch(() => (last.at = 0));
      isUnderWay = false;
    };
    this.#reports = setInterval(() => void report(), REPORT.checkMs);
    // In Node, reports alone must not keep the process running.
    (this.#reports as { unref?: () => void }).unref?.();
  }
}
