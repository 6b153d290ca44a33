import { chunkLength, MiB } from '../../../shared/chunks.js';
import { Refusal } from '../../../shared/errors.js';
import { covers, type Range } from '../../../shared/ranges.js';
import type { FragmentRow, UploadRow } from '../../db/tables.js';
import type { Admission } from '../../limits/admission.js';
import type { Account } from '../../limits/sender.js';
import type { Store } from '../../store/store.js';
import { Budget } from '../../support/budget.js';
import { readAhead } from '../../support/read-ahead.js';
import type { IncomingChunk } from '../chunk-store.js';
import { DamagedChunk, readChunk } from '../staged/staging.js';
import type { Uploads } from '../uploads.js';
import { rangesOf, type Destination, type Fragments } from './fragments.js';
import { InterruptibleBody } from './interruptible-body.js';

const FRAGMENTS_AHEAD = 8;
const READ_AHEAD_BYTES = 16 * MiB;

/** Consecutive bytes of a file, which may begin and end anywhere. */
export interface IncomingRange {
  start: number;
  bytes: AsyncIterable<Uint8Array>;
  /** Where the client declared it. */
  length: number | undefined;
}

function rangeOfChunk(upload: UploadRow, number: number): Range {
  const start = number * upload.chunkSize;
  return [start, start + chunkLength(upload, number)];
}

/**
 * Receives any range of a file, and keeps every byte that arrives. Whole chunks go straight to the chunk store. The rest
 * waits as fragments, which go there too once they make up a chunk.
 */
export class RangeReceiver {
  private readonly budget = new Budget(READ_AHEAD_BYTES);

  constructor(private readonly parts: { uploads: Uploads; fragments: Fragments; admission: Admission; store: Store }) {}

  async receive(sender: Account, destination: Destination, { start, bytes, length }: IncomingRange): Promise<void> {
    const { upload } = destination;
    const body = new InterruptibleBody(bytes, start);
    const end = length === undefined ? upload.size : start + length;
    const numberAhead = (): number => Math.floor(body.position / upload.chunkSize);
    const isWholeChunkAhead = (): boolean =>
      body.position < end && body.position % upload.chunkSize === 0 && rangeOfChunk(upload, numberAhead())[1] <= end;

    const { fragments } = this.parts;
    async function* wholeChunks(): AsyncGenerator<IncomingChunk> {
      while (isWholeChunkAhead() && (await body.hasMore())) {
        const number = numberAhead();
        const [from, to] = rangeOfChunk(upload, number);
        const salvage: IncomingChunk['salvage'] = {
          fullSize: to - from,
          keepBytes: (arrived) => fragments.write(destination, from, arrived),
          keepBlob: (arrived) => fragments.adopt(destination, arrived),
        };
        yield { number, start: from, body: body.upTo(to), salvage };
      }
    }

    while (await body.hasMore()) {
      if (body.position >= end) throw new Refusal('invalid_chunk', `The request reaches past the file's ${end} bytes.`);
      if (isWholeChunkAhead()) await this.parts.uploads.receive(sender, upload, wholeChunks(), 'replace');
      else await this.receiveFragment(sender, destination, body);
      const last = Math.floor((body.position - 1) / upload.chunkSize);
      await this.joinIfWhole(sender, upload, await fragments.of(upload.id, last));
    }
    if (body.cut) throw body.cut;
  }

  /** The ranges that are held as fragments. First it joins any chunk that a crash left whole but in fragments. */
  async partialRanges(sender: Account, upload: UploadRow): Promise<Range[]> {
    const byChunk = new Map<number, FragmentRow[]>();
    for (const fragment of await this.parts.fragments.of(upload.id)) {
      const siblings = byChunk.get(fragment.number);
      if (siblings) siblings.push(fragment);
      else byChunk.set(fragment.number, [fragment]);
    }
    const left: FragmentRow[][] = [];
    for (const fragments of byChunk.values()) left.push(await this.joinIfWhole(sender, upload, fragments));
    return rangesOf(left.flat());
  }

  private async receiveFragment(sender: Account, destination: Destination, body: InterruptibleBody): Promise<void> {
    const { uploads, admission, fragments } = this.parts;
    const { upload } = destination;
    const [, chunkEnd] = rangeOfChunk(upload, Math.floor(body.position / upload.chunkSize));
    // Until it is recorded, it may be a second copy of bytes that are held.
    const scratch = admission.scratchSpace(await uploads.admit(sender, upload));
    try {
      await fragments.write(destination, body.position, scratch.meter(body.upTo(chunkEnd)));
    } finally {
      scratch.release();
    }
    await uploads.progress(upload);
  }

  /** Takes the fragments of one chunk, and gives those that are left afterwards. */
  private async joinIfWhole(sender: Account, upload: UploadRow, fragments: FragmentRow[]): Promise<FragmentRow[]> {
    const [first] = fragments;
    if (!first || !covers(rangesOf(fragments), [rangeOfChunk(upload, first.number)])) return fragments;
    const chunk = { number: first.number, start: first.start, body: this.read(fragments) };
    try {
      await this.parts.uploads.receive(sender, upload, [chunk], 'replace');
    } catch (error) {
      if (!(error instanceof DamagedChunk)) throw error;
      // Either another request has joined and removed them, or the sender will be asked for these bytes again.
      await this.parts.fragments.remove([error.chunk]);
      return this.parts.fragments.of(upload.id, first.number);
    }
    await this.parts.fragments.remove(fragments);
    return [];
  }

  private async *read(fragments: FragmentRow[]): AsyncGenerator<Uint8Array> {
    const sources = fragments.map((row) => ({ size: row.size, read: () => readChunk(this.parts.store, row) }));
    for (const [, bytes] of readAhead(sources, FRAGMENTS_AHEAD, this.budget)) yield* bytes;
  }
}
