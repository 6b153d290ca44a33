import { EventEmitter } from 'node:events';
import { ByteReader } from '../../../shared/bytes.js';
import {
  chunkCount,
  chunkLength,
  chunkSizeFor,
  everyChunk,
  MAX_SMALL_CHUNKS,
  missingChunks,
  toRanges,
} from '../../../shared/chunks.js';
import type { ChunkRange } from '../../../shared/chunks.js';
import { Refusal } from '../../../shared/errors.js';
import { formatSize } from '../../../shared/sizes.js';
import { SharedTasks, within } from '../../../shared/tasks.js';
import type { CheckChunkAnswer, CheckChunkRequest, MergeAnswer, MergeRequest } from '../../../shared/wire.js';
import type { Queries } from '../../db/database.js';
import type { FileRow, UploadRow } from '../../db/tables.js';
import { unpackBlocks } from '../../files/blocks.js';
import type { StoredFile } from '../../files/verified-read.js';
import type { Sender } from '../../limits/sender.js';
import type { Service } from '../../service.js';
import type { Chunk, IncomingChunk } from '../../uploads/chunk-store.js';
import { RangeReceiver } from '../../uploads/fragments/range-receiver.js';
import { ifClosed } from '../../uploads/uploads.js';
import type { Payload } from './payload.js';
import { RunsUnderWay } from './runs-under-way.js';

/** Chunks that reach another node wake nobody here, so a merge that waits for them also looks this often. */
const POLL_MS = 100;

type Claim = Pick<MergeRequest, 'md5' | 'crc32'>;

/** The upload that a run begins by itself, having left before the answer to checkChunk. */
export interface Opening {
  file: CheckChunkRequest;
  /** What the client has cut the run by. */
  chunkSize: number;
}

/** One request's consecutive bytes of a file. */
export interface Run extends Payload {
  /** The number of the chunk that it begins in. */
  first: number;
  /** Where in that chunk it begins. A run with an offset may end anywhere; one without is whole chunks. */
  offset: number | undefined;
  isDisconnected: () => boolean;
  /** After a cut a browser silently repeats the whole request. This turns it away, so that only the rest is sent. */
  onlyIfMissing: boolean;
}

function chunksNeeded(needed: ChunkRange[], detail: string): Refusal {
  return new Refusal('chunks_needed', detail, { needed });
}

function chunkHeld(number: number): Refusal {
  return new Refusal(
    'chunk_held',
    `The request begins with bytes of chunk ${number} that are held. Ask checkChunk what is still missing.`,
  );
}

function matches(file: StoredFile, { md5, crc32 }: Claim): boolean {
  const blocks = [...unpackBlocks(file.blocks)];
  return (
    file.md5 === md5 &&
    (!crc32 || (crc32.length === blocks.length && blocks.every((block, n) => block.crc32 === crc32[n])))
  );
}

function checkChunks(upload: UploadRow, held: readonly Chunk[], { crc32 }: Claim): void {
  const good = held.filter((chunk) => !crc32 || crc32[chunk.number] === chunk.crc32);
  const needed = missingChunks(upload, good);
  if (needed.length === 0) return;
  throw chunksNeeded(
    toRanges(needed),
    `${needed.length} of ${chunkCount(upload)} chunks are missing or differ. Send them, and merge again.`,
  );
}

/** Refuses a run of `length` bytes unless it lies within the file and, without an `offset`, is whole chunks. */
function checkRun(upload: UploadRow, first: number, length: number, offset?: number): void {
  const end = first * upload.chunkSize + (offset ?? 0) + length;
  if (first >= chunkCount(upload) || end > upload.size) {
    throw new Refusal(
      'invalid_chunk',
      `The request reaches past the file, which has ${chunkCount(upload)} chunks and ${upload.size} bytes.`,
    );
  }
  if (offset !== undefined) {
    if (offset < upload.chunkSize && length > 0) return;
    throw new Refusal('invalid_chunk', `Softdrop-Offset must be below ${upload.chunkSize}, and the body not empty.`);
  }
  if (length > 0 && (end === upload.size || length % upload.chunkSize === 0)) return;
  throw new Refusal(
    'invalid_chunk',
    `The body has ${length} bytes, but must be one or more whole chunks of ${upload.chunkSize}.`,
  );
}

async function* chunksOf(upload: UploadRow, first: number, body: ByteReader): AsyncGenerator<IncomingChunk> {
  for (let number = first; number === first || !(await body.atEnd()); number++) {
    const length = chunkLength(upload, number);
    checkRun(upload, number, length);
    yield { number, start: number * upload.chunkSize, body: body.exactly(length, `chunk ${number}`) };
  }
}

/** checkChunk, runs of numbered chunks, and the merge that verifies them. */
export class ChunkProtocol {
  private readonly merges = new SharedTasks<MergeAnswer>();
  /** Emits an upload's id when chunks of it have become durable. */
  private readonly arrivals = new EventEmitter().setMaxListeners(0);

  private readonly runs = new RunsUnderWay();
  private readonly ranges: RangeReceiver;

  constructor(private readonly parts: Pick<Service, 'db' | 'store' | 'uploads' | 'fragments' | 'admission' | 'files'>) {
    this.ranges = new RangeReceiver(parts);
  }

  async check(sender: Sender, request: CheckChunkRequest): Promise<CheckChunkAnswer> {
    const { size, name, maxChunkSize = Infinity } = request;
    const fileMd5 = request.fileMd5.toLowerCase();
    if (size / maxChunkSize > MAX_SMALL_CHUNKS) {
      const detail = `A file of ${formatSize(size)} needs chunks of at least ${formatSize(Math.ceil(size / MAX_SMALL_CHUNKS))}. Raise the proxy's limit on request bodies.`;
      throw new Refusal('file_too_large', detail, { limit: maxChunkSize * MAX_SMALL_CHUNKS });
    }
    const fittingChunkSize = (twins: FileRow[]): number | undefined =>
      twins.find((twin) => (twin.chunkSize ?? Infinity) <= maxChunkSize)?.chunkSize ?? undefined;

    // The loop repeats if the upload has just ended, or has to start over with another chunk size.
    for (;;) {
      const twins = await this.twinsOf(this.parts.db.read, { owner: sender.owner, fileMd5, size });
      const chunkSize =
        fittingChunkSize(twins) ?? Math.min(chunkSizeFor(size, this.parts.store.chunkUnit), maxChunkSize);
      const wanted = { protocol: 'chunks', fileMd5, size, name, chunkSize } as const;
      const upload = await this.parts.uploads.open(sender, wanted, { deferred: twins.length > 0 });
      // Only now does the open upload keep its twins from the sweeper. And a merge may just have made the first one.
      const kept = await this.twinsOf(this.parts.db.read, upload);
      if (upload.chunkSize <= maxChunkSize) {
        const hasTwin = kept.some((twin) => twin.chunkSize === upload.chunkSize);
        const answer = await this.describe(sender, upload, hasTwin).catch(ifClosed);
        if (!answer) continue;
        // An upload that holds nothing yet gives way to one that can be merged with a twin at once.
        if (answer.held.length > 0 || answer.partial || hasTwin || !fittingChunkSize(kept)) return answer;
      }
      await this.parts.uploads.remove(upload).catch(ifClosed);
    }
  }

  private async describe(sender: Sender, upload: UploadRow, hasTwin: boolean): Promise<CheckChunkAnswer> {
    await this.runs.disconnectedStored(upload.id);
    // Fragments first: those that become a chunk in between are then listed twice, and not missed.
    const partial = await this.ranges.partialRanges(sender, upload);
    const held = hasTwin
      ? everyChunk(upload)
      : toRanges((await this.parts.uploads.held(upload)).map((chunk) => chunk.number));
    return { uploadId: upload.id, chunkSize: upload.chunkSize, held, ...(partial.length > 0 && { partial }) };
  }

  /** Does what checkChunk does, and takes the run if that is what the answer would have asked for. */
  async openAndPut(sender: Sender, { file, chunkSize }: Opening, run: Run): Promise<void> {
    const upload = await this.check(sender, file);
    if (upload.chunkSize !== chunkSize) {
      throw new Refusal('invalid_chunk', `This upload's chunks have ${upload.chunkSize} bytes, not ${chunkSize}.`);
    }
    if (upload.held.some(([first, last]) => first <= run.first && run.first <= last)) throw chunkHeld(run.first);
    await this.put(sender, upload.uploadId, run);
  }

  async put(sender: Sender, uploadId: string, run: Run): Promise<void> {
    const { owner } = sender;
    const { first, offset, length } = run;
    const upload = await this.parts.uploads.get(owner, uploadId, 'chunks');
    checkRun(upload, first, length ?? (offset === undefined ? chunkLength(upload, first) : 1), offset);
    if (upload.fileId !== null) return;
    if (run.onlyIfMissing && (await this.holdsStartOf(upload, run))) throw chunkHeld(first);
    await this.runs.track(uploadId, run, this.receive(sender, upload, run)).catch(async (error: unknown) => {
      ifClosed(error);
      if ((await this.parts.uploads.get(owner, uploadId, 'chunks')).fileId === null)
        throw new Refusal('unavailable', 'The chunks were not kept. Send them again.');
    });
    this.arrivals.emit(uploadId);
  }

  /** Waits until the upload holds every chunk, and says whether it did within `patienceMs`. */
  async awaitChunks(owner: string, uploadId: string, patienceMs: number): Promise<boolean> {
    const { uploads } = this.parts;
    let wake = (): void => undefined;
    const onArrival = (): void => wake();
    this.arrivals.on(uploadId, onArrival);
    try {
      for (const deadline = performance.now() + patienceMs; performance.now() < deadline;) {
        const arrival = new Promise<void>((resolve) => (wake = resolve));
        const upload = await uploads.get(owner, uploadId, 'chunks');
        const held = upload.fileId === null ? await uploads.held(upload).catch(ifClosed) : undefined;
        if (!held || held.length === chunkCount(upload)) return true;
        await within(POLL_MS, arrival);
      }
      return false;
    } finally {
      this.arrivals.off(uploadId, onArrival);
    }
  }

  merge(owner: string, { uploadId, md5, crc32 }: MergeRequest): Promise<MergeAnswer> {
    const claim = { md5: md5.toLowerCase(), crc32 };
    return this.merges.run(JSON.stringify([owner, uploadId, claim]), async () => {
      for (;;) {
        const upload = await this.parts.uploads.get(owner, uploadId, 'chunks');
        if (crc32 && crc32.length !== chunkCount(upload)) {
          throw new Refusal(
            'invalid_request',
            `"crc32" has ${crc32.length} numbers, but the upload has ${chunkCount(upload)} chunks.`,
          );
        }
        if (upload.fileId !== null) return this.answerFor(owner, upload.fileId, claim);
        await this.mergeOpen(upload, claim).catch(ifClosed);
      }
    });
  }

  async cancel(owner: string, uploadId: string): Promise<void> {
    await this.parts.uploads.cancel(await this.parts.uploads.get(owner, uploadId, 'chunks'));
  }

  private async holdsStartOf(upload: UploadRow, { first, offset }: Run): Promise<boolean> {
    const { uploads, fragments } = this.parts;
    await this.runs.disconnectedStored(upload.id);
    const isInFragment = offset !== undefined && (await fragments.holdsByte(upload, first * upload.chunkSize + offset));
    return isInFragment || uploads.holds(upload, first);
  }

  private receive(sender: Sender, upload: UploadRow, run: Run): Promise<void> {
    const { first, offset, bytes, length } = run;
    if (offset === undefined)
      return this.parts.uploads.receive(sender, upload, chunksOf(upload, first, new ByteReader(bytes)), 'replace');
    const start = first * upload.chunkSize + offset;
    return this.ranges.receive(sender, { upload, replacing: !run.onlyIfMissing }, { start, bytes, length });
  }

  private async mergeOpen(upload: UploadRow, claim: Claim): Promise<void> {
    const findTwin = async (queries: Queries): Promise<FileRow | undefined> =>
      (await this.twinsOf(queries, upload)).find((twin) => twin.chunkSize === upload.chunkSize && matches(twin, claim));

    // MD5 alone does not tell two files apart, because its collisions can be made.
    if (claim.crc32 && (await findTwin(this.parts.db.read))) {
      return this.parts.uploads.mergeAs(upload, async (trx) => {
        const twin = await findTwin(trx);
        if (!twin)
          throw chunksNeeded(everyChunk(upload), 'The stored copy of this file has just been deleted. Send it again.');
        return twin.id;
      });
    }
    await this.parts.uploads.merge(upload, {
      checkChunks: (held) => checkChunks(upload, held, claim),
      checkMd5(md5) {
        if (md5 === claim.md5) return;
        const detail = `The chunks have the MD5 ${md5}, not ${claim.md5}.`;
        throw upload.size === 0
          ? new Refusal('checksum_mismatch', detail)
          : chunksNeeded(everyChunk(upload), `${detail} Send them all again.`);
      },
    });
  }

  private async answerFor(owner: string, fileId: string, claim: Claim): Promise<MergeAnswer> {
    const file = await this.parts.files.get(owner, fileId);
    if (matches(file, claim)) return { fileId, size: file.size, md5: file.md5 };
    throw new Refusal(
      'upload_conflict',
      'This upload was merged as a file with other checksums. Begin again with checkChunk.',
    );
  }

  /** The owner's stored files that this upload may turn out to be. */
  private async twinsOf(
    queries: Queries,
    { owner, fileMd5, size }: Pick<UploadRow, 'owner' | 'fileMd5' | 'size'>,
  ): Promise<FileRow[]> {
    return (await this.parts.files.named(queries, owner, [fileMd5])).filter((file) => file.size === size);
  }
}
