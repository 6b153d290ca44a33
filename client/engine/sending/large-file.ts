import { chunkSizeFor, everyChunk, fromRanges, MiB, MIN_CHUNK_SIZE, type ChunkRange } from '../../../shared/chunks.js';
import { linkedTo, unlessAborted } from '../../../shared/tasks.js';
import type { CheckChunkAnswer, MergeAnswer } from '../../../shared/wire.js';
import { keepsDiffering, MAX_MISMATCHES, serverNameOf, type Entry } from '../batch/entry.js';
import type { Order } from '../batch/order.js';
import type { Digest } from '../hashing/digest.js';
import { serverHas } from '../transport/endpoint.js';
import type { Call } from '../transport/request.js';
import { proxyLimit, Refused } from '../transport/responses.js';
import { EVIDENCE, RetryableError } from '../transport/retry.js';
import { sendChunks } from './chunks.js';
import type { SendContext } from './context.js';
import { hashSample, hashWhole, SAMPLE_SIZE } from './hash-file.js';

/** How often the server may turn out to have forgotten the upload. */
const MAX_RESTARTS = 5;
/** Proxies limit the length of a header. */
const MAX_HEADER_LENGTH = 1000;

/** The chunk size, and the chunks that the server holds: from the answer to checkChunk, or a guess at that answer. */
interface Plan extends Pick<CheckChunkAnswer, 'chunkSize' | 'held'> {
  /** Aborts when the task is interrupted, or the guess proves wrong. */
  signal: AbortSignal;
  /** With a guess: the value of `Softdrop-File`. */
  fileHeader?: string;
}

/** Takes one file through the chunk protocol, until it is stored or refused. */
export async function sendLarge(entry: Entry, context: SendContext): Promise<void> {
  const { channel, signal } = context;
  // A hash that was begun ahead may have failed, or been interrupted.
  const sample = (await entry.sample?.catch(() => undefined)) ?? (await hashSample(entry, channel.endpoint, signal));
  entry.sample = undefined;
  if (entry.payload.size <= SAMPLE_SIZE) entry.hashing ??= { chunkSize: MiB, digest: Promise.resolve(sample) };
  const release = await channel.endpoint.pool.lockUpload(`${sample.md5} ${entry.payload.size}`, signal);
  await new Upload(entry, sample.md5, context).send().finally(release);
}

class Upload {
  /** How sure we are that a proxy refuses a single chunk of the present size. See `EVIDENCE`. */
  #evidence = 0;
  /** From the latest checkChunk, once that has answered. */
  #uploadId: string | undefined;

  constructor(
    private readonly entry: Entry,
    private fileMd5: string,
    private readonly context: SendContext,
  ) {}

  /** After a retryable failure it starts over by asking which chunks the server holds. */
  async send(): Promise<void> {
    let restarts = 0;
    for (let isFirst = true; ; isFirst = false) {
      const checking = this.#check();
      const plan = (isFirst && this.#guess(checking)) || { ...(await checking), signal: this.context.signal };
      try {
        return await this.#finish(plan, checking);
      } catch (error) {
        // A refusal by checkChunk is the real cause of any failure of the chunks that left before its answer.
        const answer = await checking;
        this.context.signal.throwIfAborted();
        const isGone = error instanceof Refused && ['upload_not_found', 'upload_conflict'].includes(error.code);
        if (error instanceof RetryableError) this.#detectProxyLimit(error, answer);
        else if (!plan.signal.aborted && (!isGone || ++restarts > MAX_RESTARTS)) throw error;
      }
    }
  }

  async #check(): Promise<CheckChunkAnswer> {
    const { entry, fileMd5 } = this;
    const { channel, signal } = this.context;
    const json = {
      fileMd5,
      size: entry.payload.size,
      name: serverNameOf(entry),
      maxChunkSize: channel.endpoint.pool.pace.maxChunkSize,
    };
    this.#uploadId = undefined;
    const answer = await channel.call<CheckChunkAnswer>({ route: 'checkChunk', json }, signal);
    this.#uploadId = answer.uploadId;
    entry.uploadId = answer.uploadId;
    return answer;
  }

  /** For a new upload the answer to checkChunk is known in advance, so the first chunks can leave alongside it. */
  #guess(checking: Promise<CheckChunkAnswer>): Plan | undefined {
    const { channel, files, signal, skipsCheck } = this.context;
    const { size } = this.entry.payload;
    const chunkUnit = files.limits?.chunkUnit;
    const hasUsualChunks = channel.endpoint.pool.pace.maxChunkSize === undefined;
    if (!skipsCheck || !chunkUnit || !hasUsualChunks || !serverHas(channel.endpoint, 'implicitOpen')) return undefined;
    const chunkSize = chunkSizeFor(size, chunkUnit);
    const query = {
      fileMd5: this.fileMd5,
      size: String(size),
      chunkSize: String(chunkSize),
      name: serverNameOf(this.entry),
    };
    const fileHeader = new URLSearchParams(query).toString();
    if (fileHeader.length > MAX_HEADER_LENGTH) return undefined;

    const guess = linkedTo(signal);
    checking.then(
      (answer) => {
        if (answer.chunkSize !== chunkSize || answer.held.length > 0) guess.abort();
      },
      () => guess.abort(),
    );
    return { chunkSize, held: [], signal: guess.signal, fileHeader };
  }

  /** Sends the missing chunks and asks for the merge. Repeats that for any chunks that fail the merge's checksums. */
  async #finish({ chunkSize, held, signal, fileHeader }: Plan, checking: Promise<CheckChunkAnswer>): Promise<void> {
    const { entry, context } = this;
    signal.throwIfAborted();
    const layout = { size: entry.payload.size, chunkSize };
    const digest = hashWhole(entry, chunkSize, context.files);
    const claim = async (): Promise<Digest & { uploadId: string }> => ({
      uploadId: (await checking).uploadId,
      ...(await unlessAborted(digest, signal)),
    });
    const heldChunks = new Set(fromRanges(held));
    let missing = [...fromRanges(everyChunk(layout))].filter((number) => !heldChunks.has(number));

    for (let replacing = false; ; replacing = true) {
      context.files.setState(entry, 'sending');
      const earlyMerge = linkedTo(signal);
      let mergedEarly: Promise<MergeAnswer | undefined> | undefined;
      const onAllUnderWay = (): void => {
        if (!replacing) mergedEarly = this.#mergeEarly(claim, earlyMerge.signal);
      };
      try {
        const round = { layout, missing, replacing, fileHeader, uploadId: () => this.#uploadId, onAllUnderWay };
        await sendChunks(entry, round, { ...context, signal });
        signal.throwIfAborted();
        context.files.setState(entry, 'verifying');
        const merged = await mergedEarly;
        if (merged) return this.#stored(merged);
      } finally {
        earlyMerge.abort();
      }
      const claimed = await claim();
      const needed = await this.#merge(claimed);
      if (!needed) return;
      const justSent = new Set(missing);
      missing = [...fromRanges(needed)];
      if (!replacing) continue;
      const isStuck = missing.length >= justSent.size && ++entry.mismatches >= MAX_MISMATCHES;
      if (this.fileMd5 !== claimed.md5 && (isStuck || missing.some((number) => !justSent.has(number)))) {
        // Another tab may be writing a different file with the same samples. The whole MD5 names this file alone.
        this.fileMd5 = claimed.md5;
        throw new RetryableError();
      }
      if (isStuck) throw keepsDiffering(entry);
    }
  }

  /**
   * Asks for the merge while the last chunks are on their way, which saves a round trip. It is only a try: after any
   * failure the ordinary merge follows. With a submit pending, the ordinary merge saves as much by making the transfer.
   */
  async #mergeEarly(claim: () => Promise<object>, signal: AbortSignal): Promise<MergeAnswer | undefined> {
    const { channel, submitter } = this.context;
    const { endpoint } = channel;
    const isUseful = endpoint.pool.pace.isDistant && !submitter?.wantsInlineOrder;
    if (!isUseful || !serverHas(endpoint, 'earlyMerge')) return undefined;
    try {
      const json = { ...(await claim()), awaitChunks: true };
      return await channel.attempt<MergeAnswer>({ route: 'mergeChunks', json, expendable: true }, signal, 0);
    } catch {
      return undefined;
    }
  }

  /** Gives the chunks that must be sent again, if any. */
  async #merge(claim: object): Promise<ChunkRange[] | undefined> {
    const { channel, submitter, signal } = this.context;
    try {
      const callWith = (transfer?: Order): Call => ({ route: 'mergeChunks', json: { ...claim, transfer } });
      const record = (answer: MergeAnswer): void => this.#stored(answer);
      const wasLast = await submitter?.sendAsLast({ entries: [this.entry], callWith, record }, signal);
      if (!wasLast) record(await channel.call(callWith(), signal));
      return undefined;
    } catch (error) {
      if (error instanceof Refused && error.problem.needed) return error.problem.needed;
      throw error;
    }
  }

  #stored({ fileId }: MergeAnswer): void {
    this.entry.serverId = fileId;
    this.entry.uploadId = undefined;
    this.context.files.setState(this.entry, 'stored');
  }

  /**
   * Lowers the chunk size once failures show that a proxy refuses single chunks. That restarts the upload, so it takes
   * twice the evidence if the server already holds some chunks.
   */
  #detectProxyLimit({ evidence, size }: RetryableError, { chunkSize, held }: CheckChunkAnswer): void {
    if (size > chunkSize) return;
    this.#evidence += held.length > 0 && evidence < EVIDENCE.certain ? evidence / 2 : evidence;
    if (this.#evidence < EVIDENCE.certain) return;
    if (size <= MIN_CHUNK_SIZE) throw proxyLimit(size);
    this.#evidence = 0;
    const powerOfTwoBelow = 2 ** (Math.ceil(Math.log2(size)) - 1);
    this.context.channel.endpoint.pool.pace.maxChunkSize = Math.min(MiB, powerOfTwoBelow);
  }
}
