// Lists a zip's entries with yauzl. Their names are never read, so no name can make a zip unreadable.
import { Readable } from 'node:stream';
import { createInflateRaw } from 'node:zlib';
import { fromRandomAccessReaderPromise, RandomAccessReader, type Entry, type ZipFile } from 'yauzl';
import { collect, type Bytes } from '../../support/bytes.js';
import { through, type Seekable } from './sources.js';

const END_RECORD = { mark: 'PK\x05\x06', size: 22, longest: 22 + 0xffff };
const ZIP64_LOCATOR = { mark: 'PK\x06\x07', size: 20 };
const ZIP64_FIELD = 1;
const ZIP64_VERSION = 45;
const [STORED, DEFLATED] = [0, 8];
/** Implode, Deflate64 and bzip2. */
const METHODS_OF_CLAMD_ONLY = [6, 9, 12];

export interface ZipEntry {
  size: number;
  isZip64: boolean;
  isEncrypted: boolean;
  /** Whether clamd knows its compression method. */
  clamdUnpacks: boolean;
  /** Undefined if Node does not know its compression method. */
  open: (() => Bytes) | undefined;
}

export interface Zip {
  entryCount: number;
  /** In the order of their data. */
  entries(): AsyncGenerator<ZipEntry>;
}

class SeekableReader extends RandomAccessReader {
  constructor(private readonly source: Seekable) {
    super();
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return Readable.from(this.source.read(start, end), { objectMode: false });
  }

  /** yauzl would otherwise set up three streams for each header. */
  override read(buffer: Buffer, offset: number, length: number, position: number, done: Done): void {
    collect(this.source.read(position, position + length)).then(
      (bytes) => done(null, bytes.copy(buffer, offset)),
      done,
    );
  }
}

type Done = (error: Error | null, bytesRead?: number) => void;

/** Where the zip ends. Some programs pad theirs, which yauzl would refuse. */
async function readEnd({ size, read }: Seekable): Promise<{ end: number; isZip64: boolean }> {
  const start = Math.max(0, size - END_RECORD.longest - ZIP64_LOCATOR.size);
  const tail = await collect(read(start, size));
  const at = tail.length < END_RECORD.size ? -1 : tail.lastIndexOf(END_RECORD.mark, -END_RECORD.size, 'latin1');
  if (at < 0) throw new Error('The zip has no end record.');
  return {
    end: Math.min(size, start + at + END_RECORD.size + tail.readUInt16LE(at + END_RECORD.size - 2)),
    isZip64: tail.toString('latin1', at - ZIP64_LOCATOR.size, at).startsWith(ZIP64_LOCATOR.mark),
  };
}

function usesZip64({ versionNeededToExtract, extraFields }: Entry): boolean {
  return (versionNeededToExtract & 0xff) === ZIP64_VERSION || extraFields.some(({ id }) => id === ZIP64_FIELD);
}

/** Only the numbers are kept, since each entry's name and comment may take 128 KiB. */
async function readDirectory(zip: ZipFile): Promise<(Listed & { isZip64: boolean })[]> {
  const listed = [];
  for await (const entry of zip.eachEntry()) {
    const { relativeOffsetOfLocalHeader, compressedSize, uncompressedSize, compressionMethod } = entry;
    const numbers = { relativeOffsetOfLocalHeader, compressedSize, uncompressedSize, compressionMethod };
    listed.push({ ...numbers, isEncrypted: entry.isEncrypted(), isZip64: usesZip64(entry) });
  }
  return listed.sort((a, b) => a.relativeOffsetOfLocalHeader - b.relativeOffsetOfLocalHeader);
}

type Listed = Pick<Entry, 'relativeOffsetOfLocalHeader' | 'compressedSize' | 'uncompressedSize' | 'compressionMethod'> &
  Pick<ZipEntry, 'isEncrypted'>;

/** Throws if the zip is damaged, or is a part of a split one. */
export async function openZip(source: Seekable): Promise<Zip> {
  const { end, isZip64: hasZip64End } = await readEnd(source);
  const options = { decodeStrings: false, validateEntrySizes: false };
  const zip = await fromRandomAccessReaderPromise(new SeekableReader(source), end, options);

  async function* entries(): AsyncGenerator<ZipEntry> {
    const directory = await readDirectory(zip);
    // clamd gives up on the rest of a zip at the first entry that it cannot parse.
    let isZip64 = hasZip64End || directory.some((entry) => entry.isZip64);
    let previousEnd = 0;
    for (const entry of directory) {
      if (entry.relativeOffsetOfLocalHeader < previousEnd) throw new Error("The zip's entries overlap.");
      const local = await zip.readLocalFileHeaderPromise(entry as unknown as Entry);
      const { compressionMethod: method, compressedSize } = entry;
      previousEnd = local.fileDataStart + compressedSize;
      isZip64 ||= local.compressedSize === 0xffffffff;
      if (compressedSize === 0) continue;
      const stored = (): Bytes => source.read(local.fileDataStart, local.fileDataStart + compressedSize);
      const open = { [STORED]: stored, [DEFLATED]: () => through(stored(), createInflateRaw()) }[method];
      const clamdUnpacks = open !== undefined || METHODS_OF_CLAMD_ONLY.includes(method);
      yield { size: entry.uncompressedSize, isZip64, isEncrypted: entry.isEncrypted, clamdUnpacks, open };
    }
  }
  return { entryCount: zip.entryCount, entries };
}
