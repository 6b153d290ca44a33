import { PACK } from '../../shared/packs.js';
import { MiB } from '../../shared/chunks.js';
import { Setback, type Channel } from './channel.js';
import { asUploadError } from './errors.js';
import type { Job } from './job.js';
import type { Entry, Ledger } from './ledger.js';
import { preflight } from './preflight.js';
import { hashSample, sendLarge } from './send-large.js';
import { packedSize, readPack, sendPack } from './send-pack.js';

/** More than there are connections, so that reading and hashing overlap with sending. */
const MAX_JOBS = 8;
/** One such file fills every connection. A second covers the time in which the first is verified. */
const HUGE = 64 * MiB;
const MAX_HUGE_JOBS = 2;
/** A pack is held in memory. */
const MAX_PACK_SIZE = 4 * MiB;
/** Refusals that every other file would meet too. */
const GENERAL = /token|owner_required|origin_not_allowed|uploads_disabled|unexpected_answer/;

/** It leaves room for its name within the 1 MiB that nginx accepts by default. */
const isSmall = (entry: Entry): boolean => entry.size < PACK.maxFileSize - 16 * 1024;
const isBusy = ({ state }: Entry): boolean => state === 'sending' || state === 'verifying';

/** Turns queued files into jobs: a pack of small files, or one large file. */
export class Scheduler {
  readonly #jobs = new Map<Promise<void>, { entries: Entry[]; stop: AbortController }>();
  /** No large file, and no small file, is queued before these indexes. */
  #cursors: [large: number, small: number] = [0, 0];
  #reading: Promise<unknown> = Promise.resolve();

  constructor(
    readonly channel: Channel,
    readonly ledger: Ledger,
    readonly onJobEnd: (entries: Entry[]) => void,
  ) {}

  /** Puts a file in the queue, or back in it. */
  queue(entry: Entry): void {
    this.ledger.setState(entry, 'queued');
    this.#cursors = [Math.min(this.#cursors[0], entry.index), Math.min(this.#cursors[1], entry.index)];
    this.ledger.admit(entry);
  }

  /** Does for the first file what need not wait for the limits. */
  prepare(signal: AbortSignal): void {
    const { channel, ledger } = this;
    const first = ledger.entries.find(({ state }) => state === 'queued');
    const isLarge = first && !isSmall(first);
    const hashing = isLarge
      ? (first.sample = hashSample(first, { channel, ledger, signal }))
      : channel.peer.platform.then(({ hash }) => hash([], 1));
    hashing.catch(() => undefined);
    preflight(channel.peer, [
      ...(isLarge ? ['checkChunk', 'chunks', 'mergeChunks'] : ['checkFiles', 'files']),
      'transfers',
    ]);
  }

  /** Starts as many jobs as there is room for, once the limits are known. */
  fill(): void {
    const { pace } = this.channel.peer.link;
    while (this.ledger.limits && this.#jobs.size < MAX_JOBS) {
      const huge = [...this.#jobs.values()].filter(({ entries }) => (entries[0]?.size ?? 0) > HUGE).length;
      const [large, small] = [huge < MAX_HUGE_JOBS ? this.#next(0) : undefined, this.#next(1)];
      const first = large && (!small || large.index < small.index) ? large : small;
      if (!first) return;
      const room = first === large ? 0 : Math.min(MAX_PACK_SIZE, pace.nextSize());
      if (!room || packedSize(first) > Math.max(room, pace.ceiling)) {
        this.ledger.setState(first, 'sending');
        this.#run([first], (job) => sendLarge(first, job));
      } else this.#startPack(room, this.ledger.limits.allowedTypes.length > 0);
    }
  }

  /** Interrupts the jobs whose files have all failed or been removed. */
  prune(): void {
    for (const { entries, stop } of this.#jobs.values()) if (!entries.some(isBusy)) stop.abort();
  }

  /** Interrupts every job. Its files go back into the queue. */
  async stop(): Promise<void> {
    for (const { stop } of this.#jobs.values()) stop.abort();
    await Promise.all(this.#jobs.keys());
  }

  failQueued(error: unknown): void {
    for (const entry of this.ledger.entries) {
      if (entry.state === 'queued') this.ledger.setState(entry, 'failed', asUploadError(error));
    }
  }

  #next(lane: 0 | 1): Entry | undefined {
    for (;;) {
      const entry = this.ledger.entries[this.#cursors[lane]];
      if (!entry || (entry.state === 'queued' && !entry.inJob && Number(isSmall(entry)) === lane)) return entry;
      this.#cursors[lane]++;
    }
  }

  #startPack(room: number, typesAreLimited: boolean): void {
    const entries: Entry[] = [];
    for (let entry; entries.length < PACK.maxFiles && (entry = this.#next(1));) {
      room -= packedSize(entry);
      if (room < 0 && entries.length > 0) break;
      this.ledger.setState(entry, 'sending');
      entries.push(entry);
    }
    this.#run(entries, async (job) => {
      // One pack is read at a time, so that the first can leave early.
      const items = this.#reading.then(() => readPack(entries, job));
      this.#reading = items.then(Boolean, Boolean);
      await sendPack(await items, typesAreLimited, job);
    });
  }

  #run(entries: Entry[], work: (job: Job) => Promise<void>): void {
    const { channel, ledger } = this;
    const stop = new AbortController();
    for (const entry of entries) entry.inJob = true;
    const done: Promise<void> = work({ channel, ledger, signal: stop.signal })
      .catch((cause: unknown) => {
        if (stop.signal.aborted || cause instanceof Setback) return;
        const error = asUploadError(cause);
        for (const entry of entries.filter(isBusy)) ledger.setState(entry, 'failed', error);
        if (GENERAL.test(error.code)) this.failQueued(error);
      })
      .then(() => {
        this.#jobs.delete(done);
        for (const entry of entries) {
          entry.inJob = false;
          if (isBusy(entry) || entry.state === 'queued') this.queue(entry);
        }
        this.onJobEnd(entries);
      });
    this.#jobs.set(done, { entries, stop });
  }
}
