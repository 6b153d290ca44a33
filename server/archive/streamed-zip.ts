// A zip that yazl deflates while it is sent. Its length is known only at its end, so it has no ranges.
import { once } from 'node:events';
import { Readable, type PassThrough } from 'node:stream';
import { finished } from 'node:stream/promises';
import { ZipFile } from 'yazl';
import { ByteReader } from '../../shared/bytes.js';
import { MiB } from '../../shared/chunks.js';
import { collect, type Bytes } from '../support/bytes.js';
import { Pacer } from '../support/slices.js';
import { DEFLATE_LEVEL, ratioOfSample, SAMPLE_SIZE, sampledRatioOf } from './samples.js';
import type { ArchiveEntry } from './stored-zip.js';

/** An entry that would not shrink below this is stored. */
const SHRINKING_RATIO = 0.95;
/** A file is judged by the end of its first bytes. Its very start is often a header, which compresses in any format. */
const HEAD_SIZE = 128 * 1024;
/** A larger one is worth the further reads of samples from all over it. */
const MAX_SIZE_JUDGED_BY_HEAD = 16 * MiB;

/** Consecutive entries of a zip. */
export interface ZipPart {
  entries: readonly ArchiveEntry[];
  /** The entries' contents, one after the other. */
  bytes: Bytes;
  /** For the entries that have no date. */
  time: number;
}

async function* asGenerator(bytes: Bytes): AsyncGenerator<Uint8Array> {
  yield* bytes;
}

async function shrinks(entry: ArchiveEntry, head: Uint8Array): Promise<boolean> {
  const isLarge = entry.size > MAX_SIZE_JUDGED_BY_HEAD;
  return (isLarge ? await sampledRatioOf([entry]) : ratioOfSample(head.subarray(-SAMPLE_SIZE))) < SHRINKING_RATIO;
}

/** yazl keeps each entry's callback until the zip ends, so that must not keep the entry's bytes alive. */
function handOverOnce(stream: Readable | undefined): Parameters<ZipFile['addReadStreamLazy']>[2] {
  return (callback) => {
    if (stream) callback(null, stream);
    stream = undefined;
  };
}

class ZipWriter {
  private readonly zip = new ZipFile();
  readonly output = this.zip.outputStream as PassThrough;
  private readonly pacer = new Pacer();
  private input: Readable | undefined;

  constructor() {
    this.zip.on('error', (error: Error) => this.output.destroy(error));
    this.output.once('close', () => this.input?.destroy());
  }

  /** Settles once every file that it has opened is closed again. */
  async write(parts: Iterable<ZipPart> | AsyncIterable<ZipPart>): Promise<void> {
    try {
      for await (const part of parts) await this.addPart(part);
      this.zip.end();
    } catch (error) {
      // yazl itself would wait for ever for the rest of a file that cannot be read.
      this.output.destroy(error as Error);
    }
  }

  private async addPart({ entries, bytes, time }: ZipPart): Promise<void> {
    const reader = new ByteReader(asGenerator(bytes));
    try {
      for (const entry of entries) {
        if (this.pacer.isDue) await this.pacer.giveWay();
        // yazl throws at a date before 1970.
        const mtime = new Date(Math.max(0, entry.modifiedAt ?? time));
        if (entry.path.endsWith('/')) this.zip.addEmptyDirectory(entry.path, { mtime, mode: 0o040755 });
        else await this.addFile(entry, reader, mtime);
      }
      // The source may still refuse at its end.
      await reader.atEnd();
    } finally {
      await reader.close();
    }
  }

  /** Resolves when yazl has written the file, which it does no faster than the zip is read. */
  private async addFile(entry: ArchiveEntry, reader: ByteReader, mtime: Date): Promise<void> {
    const { path, size, executable } = entry;
    const head = await collect(reader.upTo(Math.min(size, HEAD_SIZE)));
    const compressionLevel = (await shrinks(entry, head)) ? DEFLATE_LEVEL : 0;
    if (this.output.destroyed) throw new Error('Nobody reads the zip any more.');
    async function* content(): AsyncGenerator<Uint8Array> {
      yield head;
      yield* reader.upTo(size - head.length);
    }
    this.input = Readable.from(content(), { objectMode: false });
    const options = { size, mtime, mode: executable ? 0o100755 : 0o100644, compressionLevel };
    this.zip.addReadStreamLazy(path, options, handOverOnce(this.input));
    // Empty folders must not queue up behind a file, since yazl would work through them by recursion.
    await Promise.all([finished(this.input), once(this.output, 'unpipe')]);
  }
}

/** Deflates the entries that shrink, and stores the rest. It throws where a part does, before the zip is complete. */
export async function* streamedZip(parts: Iterable<ZipPart> | AsyncIterable<ZipPart>): AsyncGenerator<Uint8Array> {
  const writer = new ZipWriter();
  const writing = writer.write(parts);
  try {
    yield* writer.output as Bytes;
  } finally {
    await writing;
  }
}
