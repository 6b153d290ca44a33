// Sends the bytes of a file that the server lacks. A *run* is the consecutive bytes that one request carries.
import { MiB, MIN_CHUNK_SIZE, type ChunkLayout } from '../../../shared/chunks.js';
import { difference, intersection, totalLength, union, type Range } from '../../../shared/ranges.js';
import { coalesce, unlessAborted } from '../../../shared/tasks.js';
import { checkSource, type Entry } from '../batch/entry.js';
import { COMPRESSED_RUN, MIN_COMPRESSED_SIZE } from '../compression/compression.js';
import { sum } from '../platform/parts.js';
import { serverHas, wantsCompression } from '../transport/endpoint.js';
import type { Call, Outcome } from '../transport/request.js';
import { RetryableError } from '../transport/retry.js';
import type { SendContext } from './context.js';

/**
 * How far sending may get ahead of the hash. Further ahead it would only take the processor from it, and the upload would
 * then stand at 100 % until the hash had caught up.
 */
const MAX_LEAD = 32 * MiB;

/** One round of sending a file's bytes. */
export interface Round {
  layout: ChunkLayout;
  missing: Range[];
  /** Whether the server may hold these chunks, with wrong bytes. */
  replacing: boolean;
  /** Undefined until checkChunk has answered. A run that leaves before then describes its file with `fileHeader`. */
  uploadId: () => string | undefined;
  /** The value of `Softdrop-File`. */
  fileHeader?: string;
  /** Asks the server which bytes it lacks after this failure. It may throw, which ends the round. */
  recheck: (failure: RetryableError) => Promise<Range[]>;
  /** Called whenever the last of the missing bytes have left, which is before the server has them. */
  onAllSent: () => void;
}

interface Run {
  range: Range;
  /** How many of its bytes have left. */
  sent: number;
  /** Set as soon as its request has failed. */
  outcome?: Outcome;
}

/**
 * Where a run that should carry about `size` bytes of `range` ends: after whole chunks if it can. If `size` does not
 * reach the end of the first chunk, the run ends within it only if it `maySplit`.
 */
export function endOfRun([start, end]: Range, size: number, chunkSize: number, maySplit: boolean): number {
  if (start + size >= end) return end;
  const lastBoundary = Math.floor((start + size) / chunkSize) * chunkSize;
  if (lastBoundary > start) return lastBoundary;
  const rest = Math.min(end, lastBoundary + chunkSize) - start;
  // Equal parts, so that no tiny one is left over.
  return start + (maySplit ? Math.ceil(rest / Math.ceil(rest / size)) : rest);
}

/** Sends runs in parallel until the server has all the bytes of the round. A final failure waits for those under way. */
export function sendChunks(entry: Entry, round: Round, context: SendContext): Promise<void> {
  return new RunSender(entry, round, context).send();
}

class RunSender {
  /** The bytes that no request is carrying. */
  #waiting: Range[];
  /** The runs that are under way, and the failed ones of which the server has yet to say how much arrived. */
  readonly #runs = new Set<Run>();
  readonly #failed: { run: Run; error: RetryableError }[] = [];
  /** How many failed runs are waiting for the network or a busy server. No more must start meanwhile. */
  #backingOff = 0;
  #rechecking: Promise<void> | undefined;
  #failure: Error | undefined;
  #wake = (): void => undefined;
  #turn = 0;
  #compression = { wanted: false, until: 0 };
  /** Whether the server takes, and keeps, parts of chunks. */
  readonly #hasParts: boolean;

  constructor(
    private readonly entry: Entry,
    private readonly round: Round,
    private readonly context: SendContext,
  ) {
    this.#waiting = round.missing;
    this.#hasParts = serverHas(context.channel.endpoint, 'partialChunks');
  }

  async send(): Promise<void> {
    this.#showProgress();
    while (this.#runs.size > 0 || this.#mayStart) {
      if (this.#mayStart) await this.#startRun().catch((error: Error) => this.#fail(error));
      else await new Promise<void>((resolve) => (this.#wake = resolve));
    }
    if (this.#failure) throw this.#failure;
  }

  get #mayStart(): boolean {
    return this.#waiting.length > 0 && this.#backingOff === 0 && !this.#failure;
  }

  get #unsent(): number {
    return totalLength(this.#waiting) + sum([...this.#runs], ({ range, sent }) => totalLength([range]) - sent);
  }

  /** A final error outweighs one that only starts the upload's steps again. */
  #fail(error: Error): void {
    if (!this.#failure || this.#failure instanceof RetryableError) this.#failure = error;
  }

  async #startRun(): Promise<void> {
    const { entry, round } = this;
    const { channel, signal } = this.context;
    const hashed = entry.hashing?.progress?.reach(totalLength(round.missing) - totalLength(this.#waiting) - MAX_LEAD);
    if (hashed) await unlessAborted(hashed, signal);
    const compress = await this.#shouldCompress(this.#waiting[0]?.[0] ?? 0);
    const connection = await channel.endpoint.pool.connect(true, signal);
    if (!this.#mayStart) return connection();

    const run: Run = { range: this.#nextRange(compress), sent: 0 };
    this.#waiting = difference(this.#waiting, [run.range]);
    this.#runs.add(run);
    void this.#complete(run, { connection, compress })
      .catch((error: Error) => this.#fail(error))
      .finally(() => {
        this.#runs.delete(run);
        this.#wake();
      });
  }

  /** Takes one sample for every few MiB. */
  async #shouldCompress(start: number): Promise<boolean> {
    const { payload } = this.entry;
    const { channel, files } = this.context;
    if (files.codec.isCompressible && start >= this.#compression.until) {
      const until = Math.min(payload.size, start + COMPRESSED_RUN);
      const wanted = await wantsCompression(channel.endpoint, await payload.read(start, until, 'peek'));
      this.#compression = { wanted, until };
    }
    return this.#compression.wanted;
  }

  #nextRange(compress: boolean): Range {
    const { pace } = this.context.channel.endpoint.pool;
    const { chunkSize } = this.round.layout;
    const waiting = totalLength(this.#waiting);
    const unconfirmed = waiting + sum([...this.#runs], (run) => totalLength([run.range]));
    const turn = this.#turn++;
    const longestRange = this.#waiting.reduce((longest, [start, end]) => Math.max(longest, end - start), 0);
    const resumable = pace.nextResumableSize(unconfirmed, longestRange);
    const planned = resumable ?? pace.nextSize(waiting, turn);
    // Bytes go in order, so that the server can hash them. Only a run that should last looks further for room.
    const room = (range: Range): number => Math.min(resumable ?? 0, totalLength([range]));
    const range = this.#waiting.reduce((best, other) => (room(other) > room(best) ? other : best));
    const least = Math.max(MIN_CHUNK_SIZE, compress ? Math.min(2 * MIN_COMPRESSED_SIZE, pace.ceiling) : 0);
    const most = compress ? COMPRESSED_RUN : this.context.files.codec.maxRun;
    // A part of a chunk costs the server a second write, so a sound link sends whole ones.
    const maySplit = this.#hasParts && (pace.isBreaking || pace.ceiling < chunkSize);
    return [range[0], endOfRun(range, Math.floor(Math.min(most, Math.max(least, planned))), chunkSize, maySplit)];
  }

  /** Resolves when the run's bytes are stored, or those that are not are waiting again. */
  async #complete(run: Run, how: Required<Pick<Call, 'connection' | 'compress'>>): Promise<void> {
    const earlierRecheck = this.#rechecking;
    let isBackingOff = false;
    const onFailure = (outcome: Outcome): void => {
      run.outcome = outcome;
      isBackingOff = true;
      this.#backingOff++;
    };
    try {
      return await this.#sendRun(run, { ...how, onFailure }).finally(how.connection);
    } catch (error) {
      if (!(error instanceof RetryableError)) throw error;
      // Other bytes may leave while the server is asked about one failure, but not after a second one meanwhile.
      await earlierRecheck;
      this.#failed.push({ run, error });
    } finally {
      if (isBackingOff) this.#backingOff--;
    }
    this.#rechecking = this.#recheck();
    this.#wake();
    await this.#rechecking;
  }

  async #sendRun(run: Run, how: Pick<Call, 'connection' | 'compress' | 'onFailure'>): Promise<void> {
    const { entry, round } = this;
    const { channel, signal } = this.context;
    const { chunkSize } = round.layout;
    const [start, end] = run.range;
    const bytes = [await entry.payload.read(start, end, 'sender')];
    const uploadId = round.uploadId();
    const headers = {
      ...(uploadId ? { 'softdrop-upload': uploadId } : { 'softdrop-file': round.fileHeader ?? '' }),
      'softdrop-chunk': String(Math.floor(start / chunkSize)),
      ...(this.#hasParts && { 'softdrop-offset': String(start % chunkSize) }),
      // After a cut a browser repeats the request by itself, with the bytes that had arrived.
      ...((this.#hasParts || end - start > chunkSize) && !round.replacing && { 'softdrop-if-missing': '1' }),
    };
    const onProgress = (sent: number): void => {
      const hasMoved = sent > run.sent;
      run.sent = sent;
      this.#showProgress({ travelled: true });
      if (hasMoved && this.#unsent === 0 && ![...this.#runs].some(({ outcome }) => outcome)) round.onAllSent();
    };
    const call = { route: 'chunks', bytes, headers, ...how, onProgress };
    if (uploadId) await channel.attempt({ ...call, beforeRetry: () => checkSource(entry) }, signal);
    // A run that left before checkChunk answered is simply retried: if the cause lasts, a later request will report it.
    else await channel.attempt(call, signal, 0).catch(() => Promise.reject(new RetryableError()));
    onProgress(end - start);
  }

  /** Puts what did not arrive of the failed runs back among the waiting bytes. */
  readonly #recheck = coalesce(async () => {
    const failed = this.#failed.splice(0);
    const [weightiest] = failed.map(({ error }) => error).sort((a, b) => b.evidence - a.evidence);
    if (!weightiest || this.#failure) return;
    this.context.signal.throwIfAborted();
    const missing = await this.round.recheck(weightiest);
    for (const { run } of failed) {
      this.#runs.delete(run);
      this.#learnFrom(run, totalLength(difference([run.range], missing)));
    }
    this.#waiting = intersection(union([...this.#waiting, ...failed.map(({ run }) => run.range)]), missing);
    this.#showProgress();
  });

  #learnFrom({ range, outcome }: Run, arrived: number): void {
    const { channel } = this.context;
    if (arrived > 0) channel.forgetFailures('chunks');
    if (outcome?.wasCut) channel.endpoint.pool.pace.arrived(arrived / totalLength([range]), outcome);
  }

  /** Bytes that a cut has lost stay counted, so the progress waits for them to be made up instead of going back. */
  #showProgress(how?: { travelled: boolean }): void {
    const { entry } = this;
    if (this.#failure) return;
    this.context.files.setSent(entry, Math.max(entry.payloadSent, entry.payload.size - this.#unsent), how);
  }
}
