// clamd answers OK for an archive that it cannot unpack. So after clamd has seen a file, Softdrop looks into it too:
// it hands clamd the entries of a zip that clamd has not seen, and calls a file with any other such archive unscannable.
import { createGunzip } from 'node:zlib';
import { MiB } from '../../shared/chunks.js';
import { collect, type Bytes } from '../support/bytes.js';
import { formatOf, HEAD_SIZE, type Format } from './archives/formats.js';
import { buffered, inMemory, through, withHead, type Seekable } from './archives/sources.js';
import { tarMembers } from './archives/tar.js';
import { openZip, type ZipEntry } from './archives/zip.js';
import { HungUp, ScannerFailure, type ScanResult } from './clamd.js';
import type { ClamdClient } from './clamd-client.js';

/** A hang-up now and then loses clamd's reply, which must not pass for an outage. */
const MAX_TRIES = 8;

/** For each file, with all the archives in it. */
const LIMITS = {
  entries: 100_000,
  depth: 10,
  /** Unpacked bytes, as a multiple of the largest file that is scanned. */
  expansion: 20,
  /** A zip in another archive is held in memory, since its directory comes last. */
  memory: 64 * MiB,
};
/** The limits of clamd that a zip can be past while none of its entries is. */
const LIMIT_OF_THE_WHOLE = /^Heuristics\.Limits\.Exceeded\.Max(Files|ScanTime)$/;
const UNREADABLE = 'Softdrop.Unreadable.';

/** A file, or something that is packed in it. */
interface Part {
  depth: number;
  /** Only a part that clamd has yet to see is opened twice. */
  open: () => AsyncIterable<Uint8Array>;
  seekable?: Seekable;
}

/** Ends the look into a file. */
class Outcome extends Error {
  constructor(readonly result: ScanResult) {
    super();
  }
}

function pastLimit(name: string): ScanResult {
  return { verdict: 'oversize', signature: `Softdrop.Limit.${name}` };
}

/** What kept the scan out of a file, such as `RAR`, if it was the kind of an archive and not a size. */
export function unreadableKindOf({ signature }: ScanResult): string | undefined {
  return signature?.startsWith(UNREADABLE) ? signature.slice(UNREADABLE.length) : undefined;
}

/** The store could not give the file's bytes. */
class ReadFailure extends Error {}

/** Whether the error comes from the bytes of an archive, and not from clamd, the store or a limit. */
function isMalformation(error: unknown): boolean {
  return !(error instanceof Outcome || error instanceof ScannerFailure || error instanceof ReadFailure);
}

class FileScan {
  /** The first part that could not be scanned. The others are still searched for a virus, which outranks it. */
  private gap: ScanResult | undefined;
  private readonly left: { entries: number; bytes: number; memory: number };

  constructor(private readonly clamd: ClamdClient) {
    this.left = { entries: LIMITS.entries, bytes: LIMITS.expansion * clamd.maxSize, memory: LIMITS.memory };
  }

  async run(file: Seekable): Promise<ScanResult> {
    async function* read(start: number, end: number): AsyncGenerator<Uint8Array> {
      try {
        yield* file.read(start, end);
      } catch (cause) {
        throw new ReadFailure(undefined, { cause });
      }
    }
    try {
      await this.scan({ depth: 0, open: () => read(0, file.size), seekable: buffered({ size: file.size, read }) });
    } catch (error) {
      if (error instanceof Outcome) return error.result;
      throw error instanceof ReadFailure ? error.cause : error;
    }
    return this.gap ?? { verdict: 'clean', signature: null };
  }

  /** For a part that clamd has not seen. */
  private async scan(part: Part): Promise<void> {
    const [format, result] = await withHead(
      part.open(),
      HEAD_SIZE,
      async (head, whole) => [formatOf(head), await this.clamd.scan(whole)] as const,
    );
    if (result.verdict === 'infected') throw new Outcome(result);
    const isUnfinishedZip = format === 'zip' && LIMIT_OF_THE_WHOLE.test(result.signature ?? '');
    if (result.verdict === 'oversize' && !isUnfinishedZip) this.gap ??= result;
    else if (format) await this.lookInto(format, part, isUnfinishedZip);
  }

  /** For a part that clamd has unpacked and seen by itself. */
  private inspect(bytes: Bytes, depth: number): Promise<void> {
    return withHead(bytes, HEAD_SIZE, async (head, whole) => {
      const format = formatOf(head);
      if (format) await this.lookInto(format, { depth, open: () => whole });
    });
  }

  private async lookInto(format: Format, part: Part, isUnfinishedZip = false): Promise<void> {
    if (part.depth >= LIMITS.depth) throw new Outcome(pastLimit('Depth'));
    if (format === 'zip') return this.lookIntoZip(part, isUnfinishedZip);
    if (format === 'gzip') return this.lookIntoGzip(part);
    if (format === 'tar') return this.lookIntoTar(part);
    if (!(await this.clamd.unpacks(format))) this.noteUnreadable(format);
  }

  private async lookIntoGzip({ open, depth }: Part): Promise<void> {
    // clamd, like gunzip, takes what comes before any damage.
    await this.inspect(this.counted(through(open(), createGunzip())), depth + 1).catch((error: unknown) => {
      if (!isMalformation(error)) throw error;
    });
  }

  private async lookIntoTar({ open, depth }: Part): Promise<void> {
    for await (const member of tarMembers(open())) {
      this.countEntries(1);
      await this.inspect(member, depth + 1);
    }
  }

  private async lookIntoZip(part: Part, isUnfinished: boolean): Promise<void> {
    const { memory } = this.left;
    try {
      const source = part.seekable ?? buffered(inMemory(await collect(this.held(part.open()))));
      const zip = await openZip(source);
      this.countEntries(zip.entryCount);
      for await (const entry of zip.entries()) await this.visit(entry, part.depth + 1, isUnfinished || entry.isZip64);
    } catch (error) {
      if (!isMalformation(error)) throw error;
      this.noteUnreadable('DamagedZip');
    } finally {
      this.left.memory = memory;
    }
  }

  private async visit(entry: ZipEntry, depth: number, isUnseen: boolean): Promise<void> {
    const { open, size, isEncrypted, clamdUnpacks } = entry;
    const { maxSize } = this.clamd;
    if (isEncrypted) return this.noteUnreadable('EncryptedZip');
    if (!open) return clamdUnpacks && !isUnseen ? undefined : this.noteUnreadable('ZipMethod');
    if (!isUnseen) return this.inspect(this.counted(open()), depth);
    if (size > maxSize) this.gap ??= pastLimit('EntrySize');
    else await this.scan({ depth, open: () => this.counted(open(), maxSize) });
  }

  private noteUnreadable(kind: string): void {
    this.gap ??= { verdict: 'oversize', signature: UNREADABLE + kind };
  }

  private countEntries(count: number): void {
    if ((this.left.entries -= count) < 0) throw new Outcome(pastLimit('Entries'));
  }

  /** Counts unpacked bytes as they come, since the sizes that an archive declares may be false. */
  private async *counted(bytes: Bytes, most = Infinity): AsyncGenerator<Uint8Array> {
    let size = 0;
    for await (const piece of bytes) {
      if (this.clamd.signal.aborted) throw new ScannerFailure('The service is stopping');
      if ((size += piece.length) > most) throw new Outcome(pastLimit('EntrySize'));
      if ((this.left.bytes -= piece.length) < 0) throw new Outcome(pastLimit('UnpackedSize'));
      yield piece;
    }
  }

  private async *held(bytes: Bytes): AsyncGenerator<Uint8Array> {
    for await (const piece of bytes) {
      if ((this.left.memory -= piece.length) < 0) throw new Outcome(pastLimit('NestedZipSize'));
      yield piece;
    }
  }
}

/** Throws `ScannerFailure`, or what reading the file throws. */
export async function scanFile(clamd: ClamdClient, file: Seekable): Promise<ScanResult> {
  for (let tries = 1; ; tries++) {
    try {
      return await new FileScan(clamd).run(file);
    } catch (error) {
      if (!(error instanceof HungUp) || tries === MAX_TRIES) throw error;
    }
  }
}
