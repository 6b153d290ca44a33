import { MiB } from '../../../shared/chunks.js';
import { PACK } from '../../../shared/packs.js';
import { TaskQueue } from '../../../shared/tasks.js';
import { isUnderWay, sourceGone, type Entry } from '../batch/entry.js';
import type { BatchFiles } from '../batch/files.js';
import { asUploadError, type UploadErrorCode } from '../errors.js';
import type { Channel } from '../transport/channel.js';
import { preflight, ROUTES } from '../transport/preflight.js';
import { RetryableError } from '../transport/retry.js';
import type { SendContext } from './context.js';
import { hashSample } from './hash-file.js';
import { sendLarge } from './large-file.js';
import { packedSize, readPack, sendPack } from './pack.js';

/** Tasks beyond the number of connections, so that reading and hashing overlap with sending. */
const SPARE_TASKS = 2;
/** A file above this size keeps every connection busy. Two are sent at once, so that one goes on while the other is verified. */
const HUGE = 64 * MiB;
const MAX_HUGE_TASKS = 2;
/** A pack is held in memory. */
const MAX_PACK_SIZE = 4 * MiB;
/** Leaves room for a file's name within the 1 MiB that nginx accepts by default. */
const MAX_SMALL_SIZE = PACK.maxFileSize - 16 * 1024;
/** Refusals that every other file would meet too. */
const GENERAL_REFUSALS: UploadErrorCode[] = [
  'invalid_token',
  'token_unavailable',
  'owner_required',
  'origin_not_allowed',
  'uploads_disabled',
  'unexpected_answer',
];

type SizeClass = 'large' | 'small';

/** The sending of one large file, or of one pack of small ones. */
interface Task {
  entries: Entry[];
  stop: AbortController;
  done: Promise<void>;
}

const classOf = ({ payload }: Entry): SizeClass => (payload.size < MAX_SMALL_SIZE ? 'small' : 'large');

const isReady = ({ state, inTask, paused }: Entry): boolean => state === 'queued' && !inTask && !paused;

/** Turns queued files into tasks, in the order in which they were added. */
export class Scheduler {
  readonly #tasks = new Set<Task>();
  /** No file of each class is queued before these indexes. */
  readonly #cursors = { large: 0, small: 0 };
  /** One pack is read at a time, so that the first can leave early. */
  readonly #packReads = new TaskQueue();
  #hasBegun = false;

  constructor(
    readonly channel: Channel,
    readonly files: BatchFiles,
    readonly submitter: SendContext['submitter'],
    readonly onTaskEnd: (entries: Entry[]) => void,
  ) {}

  /** Puts a file in the queue, or back in it. */
  queue(entry: Entry): void {
    if (entry.blob.size !== entry.size) return this.files.setState(entry, 'failed', sourceGone(entry));
    this.files.setState(entry, 'queued');
    const sizeClass = classOf(entry);
    this.#cursors[sizeClass] = Math.min(this.#cursors[sizeClass], entry.index);
    this.files.admit(entry);
  }

  /** While the server's limits are on their way: makes the preflights, and starts the hasher and the compressor. */
  prepare(signal: AbortSignal): void {
    const { channel, files } = this;
    const first = files.entries.find(({ state }) => state === 'queued');
    if (first && files.codec.isCompressible) void channel.endpoint.pool.compression.wants(first.blob);
    if (first && classOf(first) === 'large') {
      first.sample = hashSample(first, channel.endpoint, signal);
      first.sample.catch(() => undefined);
      preflight(channel.endpoint, ROUTES.large);
    } else {
      // Hashing nothing loads the fallback hasher, on pages that need it.
      channel.endpoint.platform.hash([], MiB).catch(() => undefined);
      preflight(channel.endpoint, ROUTES.small);
    }
  }

  /** Starts as many tasks as there is room for, once the limits are known. */
  fill(): void {
    const { pace } = this.channel.endpoint.pool;
    while (this.files.limits && this.#tasks.size < pace.maxConnections + SPARE_TASKS) {
      const next = this.#nextToSend();
      if (!next) return;
      const room = classOf(next) === 'small' ? Math.min(MAX_PACK_SIZE, pace.nextSize()) : undefined;
      // Even a small file goes in chunks when a proxy would refuse it whole, or a cut is likely to lose it.
      if (room !== undefined && packedSize(next) <= Math.max(room, pace.maxIndivisible)) this.#startPack(room);
      else this.#startLarge(next);
    }
  }

  /** Interrupts the tasks whose files have all failed or been removed, and those with a paused one. */
  prune(): void {
    for (const { entries, stop } of this.#tasks) {
      if (!entries.some(isUnderWay) || entries.some(({ paused }) => paused)) stop.abort();
    }
  }

  /** Interrupts every task. Its files go back into the queue. */
  async stop(): Promise<void> {
    const tasks = [...this.#tasks];
    for (const { stop } of tasks) stop.abort();
    await Promise.all(tasks.map(({ done }) => done));
  }

  failQueued(error: unknown): void {
    for (const entry of this.files.entries) {
      if (entry.state === 'queued') this.files.setState(entry, 'failed', asUploadError(error));
    }
  }

  #nextToSend(): Entry | undefined {
    const hugeTasks = [...this.#tasks].filter(({ entries }) => (entries[0]?.size ?? 0) > HUGE);
    const large = hugeTasks.length < MAX_HUGE_TASKS ? this.#firstQueued('large') : undefined;
    const small = this.#firstQueued('small');
    if (!large || !small) return large ?? small;
    return large.index < small.index ? large : small;
  }

  #firstQueued(sizeClass: SizeClass): Entry | undefined {
    for (; ; this.#cursors[sizeClass]++) {
      const entry = this.files.entries[this.#cursors[sizeClass]];
      if (!entry || (isReady(entry) && classOf(entry) === sizeClass)) return entry;
    }
  }

  #startLarge(entry: Entry): void {
    this.files.setState(entry, 'sending');
    this.#run([entry], (context) => sendLarge(entry, context));
  }

  #startPack(room: number): void {
    const entries: Entry[] = [];
    let size = 0;
    while (entries.length < PACK.maxFiles) {
      const entry = this.#firstQueued('small');
      if (!entry) break;
      size += packedSize(entry);
      if (size > room && entries.length > 0) break;
      this.files.setState(entry, 'sending');
      entries.push(entry);
    }
    this.#run(entries, async (context) => {
      const items = await this.#packReads.run(() => readPack(entries, context));
      await sendPack(items, context);
    });
  }

  /**
   * Asking whether the server already has a file delays a batch's first bytes by a round trip; later checks overlap with
   * sending. So the first check is skipped on a distant link, unless a resume, an instant upload or a refusal is likely.
   */
  #maySkipCheck(entries: Entry[]): boolean {
    const { history, pool } = this.channel.endpoint;
    const isFirst = !this.#hasBegun;
    this.#hasBegun = true;
    const areNew = history?.add(entries) ?? false;
    return isFirst && areNew && pool.pace.isDistant && this.files.limits?.allowedTypes.length === 0;
  }

  #run(entries: Entry[], work: (context: SendContext) => Promise<void>): void {
    const { channel, files, submitter } = this;
    const skipsCheck = this.#maySkipCheck(entries);
    const stop = new AbortController();
    for (const entry of entries) {
      if (entry.payload.isOutdated) files.restart(entry);
      entry.inTask = true;
    }
    const done = work({ channel, files, submitter, skipsCheck, signal: stop.signal })
      .catch((cause: unknown) => {
        if (stop.signal.aborted || cause instanceof RetryableError) return;
        const error = asUploadError(cause);
        for (const entry of entries.filter(isUnderWay)) files.fail(entry, error);
        if (GENERAL_REFUSALS.includes(error.code)) this.failQueued(error);
      })
      .then(() => {
        this.#tasks.delete(task);
        for (const entry of entries) {
          entry.inTask = false;
          if (isUnderWay(entry) || entry.state === 'queued') this.queue(entry);
        }
        this.onTaskEnd(entries);
      });
    const task: Task = { entries, stop, done };
    this.#tasks.add(task);
  }
}
