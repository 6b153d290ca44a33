import { bytesOfChunks, chunkSizeFor, MiB, type ChunkLayout } from '../../../shared/chunks.js';
import { covers, difference, totalLength, union, type Range } from '../../../shared/ranges.js';
import { linkedTo, unlessAborted } from '../../../shared/tasks.js';
import type { CheckChunkAnswer, MergeAnswer } from '../../../shared/wire.js';
import { keepsDiffering, MAX_MISMATCHES, serverNameOf, type Entry } from '../batch/entry.js';
import type { StoringRequest } from '../batch/inline-order.js';
import type { Digest } from '../hashing/digest.js';
import { serverHas } from '../transport/endpoint.js';
import { Refused } from '../transport/responses.js';
import { RetryableError } from '../transport/retry.js';
import { sendChunks } from './chunks.js';
import { sendStoring, type SendContext } from './context.js';
import { EarlierVersion } from './earlier-version.js';
import { hashSample, hashWhole, SAMPLE_SIZE } from './hash-file.js';
import { ProxyLimitDetector } from './proxy-limit.js';

/** How often the server may turn out to have forgotten the upload. */
const MAX_RESTARTS = 5;
/** Proxies limit the length of a header. */
const MAX_HEADER_LENGTH = 1000;

/** The chunk size, and what the server holds: from the answer to checkChunk, or a guess at that answer. */
interface Plan extends Omit<CheckChunkAnswer, 'uploadId'> {
  /** Aborts when the task is interrupted, or the guess proves wrong. */
  signal: AbortSignal;
  /** With a guess: the value of `Softdrop-File`. */
  fileHeader?: string;
}

type Claim = Digest & { uploadId: string };

/** The bytes of a file of this size that the server lacks. */
function missingBytes(size: number, { chunkSize, held, partial = [] }: Omit<CheckChunkAnswer, 'uploadId'>): Range[] {
  return difference([[0, size]], union([...bytesOfChunks({ size, chunkSize }, held), ...partial]));
}

/** For `.catch` on a merge: gives the bytes of the chunks that it asks for, and passes on any other failure. */
function neededBytes(layout: ChunkLayout): (error: unknown) => Range[] {
  return (error) => {
    if (error instanceof Refused && error.problem.needed?.length) return bytesOfChunks(layout, error.problem.needed);
    throw error;
  };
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
  readonly #proxyLimit: ProxyLimitDetector;
  readonly #earlierVersion: EarlierVersion;
  /** Known once checkChunk has answered. */
  #uploadId: string | undefined;

  constructor(
    private readonly entry: Entry,
    private fileMd5: string,
    private readonly context: SendContext,
  ) {
    this.#proxyLimit = new ProxyLimitDetector(context.channel.endpoint);
    this.#earlierVersion = new EarlierVersion(entry, context);
  }

  /** When the server's upload turns out to be another than the one it began with, it starts over from checkChunk. */
  async send(): Promise<void> {
    let restarts = 0;
    for (let isFirst = true; ; isFirst = false) {
      this.#uploadId = undefined;
      const checking = this.#open();
      const plan = (isFirst && this.#guess(checking)) || { ...(await checking), signal: this.context.signal };
      try {
        return await this.#finish(plan, checking);
      } catch (error) {
        // A refusal by checkChunk is the real cause of any failure of the chunks that left before its answer.
        await checking;
        this.context.signal.throwIfAborted();
        const isGone = error instanceof Refused && ['upload_not_found', 'upload_conflict'].includes(error.code);
        if (error instanceof RetryableError) continue;
        if (!plan.signal.aborted && (!isGone || ++restarts > MAX_RESTARTS)) throw error;
      }
    }
  }

  async #open(): Promise<CheckChunkAnswer> {
    let answer = await this.#check();
    if (this.#proxyLimit.adoptKnownLimit(answer)) answer = await this.#check();
    this.#uploadId = answer.uploadId;
    return answer;
  }

  async #check(): Promise<CheckChunkAnswer> {
    const { entry, fileMd5 } = this;
    const { channel, files, signal } = this.context;
    const { size } = entry.payload;
    const json = { fileMd5, size, name: serverNameOf(entry), maxChunkSize: this.#proxyLimit.maxChunkSize };
    const answer = await channel.call<CheckChunkAnswer>({ route: 'checkChunk', json }, signal);
    const wasForgotten = entry.uploadId !== undefined && entry.uploadId !== answer.uploadId;
    if (wasForgotten) files.setSent(entry, size - totalLength(missingBytes(size, answer)));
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
        const hasBytes = answer.held.length > 0 || answer.partial || answer.earlierSize;
        if (answer.chunkSize !== chunkSize || hasBytes) guess.abort();
      },
      () => guess.abort(),
    );
    return { chunkSize, held: [], signal: guess.signal, fileHeader };
  }

  /** Sends the missing bytes and asks for the merge. Repeats that for any chunks that fail the merge's checksums. */
  async #finish(plan: Plan, checking: Promise<CheckChunkAnswer>): Promise<void> {
    const { entry, context } = this;
    const { chunkSize, signal, fileHeader } = plan;
    signal.throwIfAborted();
    const layout = { size: entry.payload.size, chunkSize };
    const digest = hashWhole(entry, chunkSize, context.files);
    const claim = async (): Promise<Claim> => ({
      uploadId: (await checking).uploadId,
      ...(await unlessAborted(digest, signal)),
    });
    let missing = missingBytes(layout.size, plan);
    let needed: Range[] = [];

    for (let replacing = false; ; replacing = true) {
      context.files.setState(entry, 'sending');
      missing = await this.#earlierVersion.reuse(missing, this.#uploadId, plan.earlierSize);
      // The server has rejected bytes that were counted as sent.
      if (replacing) context.files.setSent(entry, layout.size - totalLength(missing));
      const earlyMerge = linkedTo(signal);
      let mergedEarly: Promise<MergeAnswer | undefined> = Promise.resolve(undefined);
      const onAllSent = (): void => {
        if (!replacing)
          mergedEarly = mergedEarly.then((merged) => merged ?? this.#mergeEarly(claim, earlyMerge.signal));
      };
      const recheck = async (failure: RetryableError): Promise<Range[]> => {
        const answer = await this.#recheck(await checking, failure);
        if (!replacing) return missingBytes(layout.size, answer);
        // The server holds these chunks before and after they are replaced, so only a merge can tell.
        return difference(await this.#askMerge(await claim(), layout), answer.partial ?? []);
      };
      try {
        const uploadId = (): string | undefined => this.#uploadId;
        const round = { layout, missing, replacing, fileHeader, uploadId, recheck, onAllSent };
        await sendChunks(entry, round, { ...context, signal });
        signal.throwIfAborted();
        context.files.setState(entry, 'verifying');
        const merged = await mergedEarly;
        if (merged) return this.#stored(merged);
      } finally {
        earlyMerge.abort();
      }
      const claimed = await claim();
      const justSent = needed;
      needed = await this.#merge(claimed).then(() => [], neededBytes(layout));
      if (needed.length === 0) return;
      if (replacing) this.#checkHeadway(justSent, needed, claimed.md5);
      const hasParts = serverHas(context.channel.endpoint, 'partialChunks');
      missing = difference(needed, (hasParts && (await this.#recheck(await checking)).partial) || []);
    }
  }

  /** Asks what the server holds now. Throws a `RetryableError` if the upload cannot go on as it was `opened`. */
  async #recheck(opened: CheckChunkAnswer, failure?: RetryableError): Promise<CheckChunkAnswer> {
    const answer = await this.#check();
    if (failure) this.#proxyLimit.weigh(failure, answer);
    const needsSmallerChunks = answer.chunkSize > (this.#proxyLimit.maxChunkSize ?? Infinity);
    if (needsSmallerChunks || answer.uploadId !== opened.uploadId) throw new RetryableError();
    return answer;
  }

  /** Throws if sending the chunks again that a merge asked for does not lead to the file. */
  #checkHeadway(justSent: Range[], needed: Range[], md5: string): void {
    const isStuck = totalLength(needed) >= totalLength(justSent) && ++this.entry.mismatches >= MAX_MISMATCHES;
    if (this.fileMd5 !== md5 && (isStuck || !covers(justSent, needed))) {
      // Another tab may be writing a different file with the same samples. The whole MD5 names this file alone.
      this.fileMd5 = md5;
      throw new RetryableError();
    }
    if (isStuck) throw keepsDiffering(this.entry);
  }

  /**
   * Asks for the merge while the last chunks are on their way, which saves a round trip. It is only a try: after any
   * failure the ordinary merge follows. With a submit pending, the ordinary merge saves as much by making the transfer.
   */
  async #mergeEarly(claim: () => Promise<Claim>, signal: AbortSignal): Promise<MergeAnswer | undefined> {
    const { channel, submitter } = this.context;
    const { endpoint } = channel;
    const isUseful = endpoint.pool.pace.isDistant && !submitter?.wantsInlineOrder;
    if (!isUseful || !serverHas(endpoint, 'earlyMerge')) return undefined;
    try {
      const request = this.#mergeRequest({ ...(await claim()), awaitChunks: true });
      return await sendStoring(this.context, request, (call) =>
        channel.attempt({ ...call, expendable: true }, signal, 0),
      );
    } catch {
      return undefined;
    }
  }

  /** Gives the bytes that a merge still needs. If there are none, the final merge will get the same file. */
  #askMerge(claim: Claim, layout: ChunkLayout): Promise<Range[]> {
    const { channel, signal } = this.context;
    return channel.call({ route: 'mergeChunks', json: claim }, signal).then(() => [], neededBytes(layout));
  }

  async #merge(claim: Claim): Promise<void> {
    const { channel, submitter, signal } = this.context;
    const request = this.#mergeRequest(claim);
    if (await submitter?.sendAsLast(request, signal)) return;
    request.record(await sendStoring(this.context, request, (call) => channel.call(call, signal)));
  }

  #mergeRequest(json: Claim & { awaitChunks?: boolean }): StoringRequest<MergeAnswer> {
    return {
      entries: [this.entry],
      callWith: (transfer) => ({ route: 'mergeChunks', json: { ...json, transfer } }),
      record: (answer) => this.#stored(answer),
    };
  }

  #stored({ fileId }: MergeAnswer): void {
    this.entry.serverId = fileId;
    this.entry.uploadId = undefined;
    this.context.files.setState(this.entry, 'stored');
  }
}
