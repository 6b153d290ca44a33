import { Refusal } from '../../../shared/errors.js';
import type { ZipPart } from '../../archive/streamed-zip.js';
import { Budget } from '../../support/budget.js';

/** yazl keeps every entry in memory, and looks through all the earlier ones for each. */
export const MAX_STREAMED_ENTRIES = 60_000;
const PATH_BYTES_PER_ENTRY = 256;
/** README.TXT and metadata.xml. */
const DESCRIPTION_ENTRIES = 2;
/** For all the zips that a node is sending. */
const ENTRIES_AT_ONCE = 2 * MAX_STREAMED_ENTRIES;
const [ZIPS_AT_ONCE, ZIPS_PER_ADDRESS] = [16, 4];

/** A long path counts as several entries, since it takes the memory of several. */
export function entryCountOf(entries: readonly { path: string }[]): number {
  return entries.reduce((count, { path }) => count + Math.ceil(Buffer.byteLength(path) / PATH_BYTES_PER_ENTRY), 0);
}

/** Of a whole transfer with its description. */
export function entryCountOfTransfer(files: readonly { path: string }[], emptyFolders: readonly string[]): number {
  return DESCRIPTION_ENTRIES + entryCountOf(files) + entryCountOf(emptyFolders.map((path) => ({ path })));
}

export function checkStreamedEntries(count: number, advice: string): void {
  if (count <= MAX_STREAMED_ENTRIES) return;
  const detail = `Such a zip holds at most ${MAX_STREAMED_ENTRIES} files and empty folders, or fewer with long paths. ${advice}`;
  throw new Refusal('too_many_files', detail, { reason: 'zip', limit: MAX_STREAMED_ENTRIES });
}

/** Bounds the zips that this node compresses while it sends them, and the memory that they take. */
export class StreamedZips {
  private readonly entries = new Budget(ENTRIES_AT_ONCE);
  /** The address of each zip's reader. */
  private readonly readers: string[] = [];

  /** Its first read refuses with `unavailable` if too many are being sent. */
  async *of(
    parts: Iterable<ZipPart> | AsyncIterable<ZipPart>,
    entryCount: number,
    address: string,
  ): AsyncGenerator<Uint8Array> {
    const { readers, entries } = this;
    const hasRoom = readers.length < ZIPS_AT_ONCE && readers.filter((one) => one === address).length < ZIPS_PER_ADDRESS;
    if (!hasRoom || !entries.take(entryCount)) {
      throw new Refusal('unavailable', 'Too many zips are being compressed. Try again in a moment.', {
        retryAfter: 10,
      });
    }
    readers.push(address);
    try {
      yield* (await import('../../archive/streamed-zip.js')).streamedZip(parts);
    } finally {
      readers.splice(readers.indexOf(address), 1);
      entries.giveBack(entryCount);
    }
  }
}
