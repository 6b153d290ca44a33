// The records of a zip, after PKWARE's APPNOTE.TXT. Those of a stored zip are made again for every download, and a link
// must give the same bytes for its whole life, so no byte of their form may change.
import { MAX_32, TIME_EXTRA_LENGTH } from '../../shared/zip-layout.js';

export interface ZipEntry {
  /** A folder's ends in a slash. */
  path: string;
  size: number;
  crc32: number;
  /** By default the time of the whole zip. */
  modifiedAt?: number;
  executable?: boolean;
  /** Set where the entry is compressed. Such an entry must be below 4 GiB. */
  deflatedSize?: number;
}

const MAX_16 = 0xffff;
const UTF8_NAMES = 0x0800;
const MADE_ON_UNIX = 0x0300;
const [STORED, DEFLATED] = [0, 8];
const DOS_FOLDER = 0x10;
const DOS_TIMES = [Date.UTC(1980, 0, 1), Date.UTC(2107, 11, 31, 23, 59, 58)] as const;
const [VERSION_PLAIN, VERSION_ZIP64] = [20, 45];

function u16(value: number): Buffer {
  return Buffer.from([value & 0xff, value >>> 8]);
}

function u32(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32LE(value);
  return bytes;
}

function u64(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeBigUInt64LE(BigInt(value));
  return bytes;
}

function clamp(value: number, least: number, most: number): number {
  return Math.min(most, Math.max(least, value));
}

/** The Unix mode in the upper half, and the attributes of DOS in the lower. */
function externalAttributes({ path, executable }: ZipEntry): number {
  if (path.endsWith('/')) return 0o040755 * 2 ** 16 + DOS_FOLDER;
  return (executable ? 0o100755 : 0o100644) * 2 ** 16;
}

/** The old field has no zone and gets UTC. Unpackers prefer the extra field below, which is exact. */
function dosTime(time: number): Buffer {
  const date = new Date(clamp(time, ...DOS_TIMES));
  return Buffer.concat([
    u16((date.getUTCHours() << 11) | (date.getUTCMinutes() << 5) | (date.getUTCSeconds() >> 1)),
    u16(((date.getUTCFullYear() - 1980) << 9) | ((date.getUTCMonth() + 1) << 5) | date.getUTCDate()),
  ]);
}

function extraFields(time: number, zip64: number[]): Buffer {
  const modified = [u16(0x5455), u16(5), Buffer.from([1]), u32(clamp(Math.floor(time / 1000), 0, MAX_32))];
  return Buffer.concat(
    zip64.length > 0 ? [u16(0x0001), u16(8 * zip64.length), ...zip64.map(u64), ...modified] : modified,
  );
}

/** The numbers that move to the zip64 field: all or none, because some readers mishandle a mixture. */
function localZip64({ size }: ZipEntry): number[] {
  return size >= MAX_32 ? [size, size] : [];
}

function centralZip64({ size }: ZipEntry, offset: number): number[] {
  return size >= MAX_32 || offset >= MAX_32 ? [size, size, offset] : [];
}

function variableLength({ path }: ZipEntry, zip64: number[]): number {
  return Buffer.byteLength(path) + TIME_EXTRA_LENGTH + (zip64.length > 0 ? 4 + 8 * zip64.length : 0);
}

/** From the version needed to the length of the extra fields, which both headers share. */
function commonFields(entry: ZipEntry, time: number, zip64: number[], extra: Buffer): Buffer[] {
  const size = u32(zip64.length > 0 ? MAX_32 : entry.size);
  const version = u16(zip64.length > 0 ? VERSION_ZIP64 : VERSION_PLAIN);
  const { deflatedSize } = entry;
  const method = u16(deflatedSize === undefined ? STORED : DEFLATED);
  const sizes = [deflatedSize === undefined ? size : u32(deflatedSize), size];
  const lengths = [u16(Buffer.byteLength(entry.path)), u16(extra.length)];
  return [version, u16(UTF8_NAMES), method, dosTime(time), u32(entry.crc32), ...sizes, ...lengths];
}

export function localHeader(entry: ZipEntry, zipTime: number): Buffer {
  const time = entry.modifiedAt ?? zipTime;
  const zip64 = localZip64(entry);
  const extra = extraFields(time, zip64);
  return Buffer.concat([u32(0x04034b50), ...commonFields(entry, time, zip64, extra), Buffer.from(entry.path), extra]);
}

export function centralHeaderLength(entry: ZipEntry, offset: number): number {
  return 46 + variableLength(entry, centralZip64(entry, offset));
}

export function centralHeader(entry: ZipEntry, zipTime: number, offset: number): Buffer {
  const time = entry.modifiedAt ?? zipTime;
  const zip64 = centralZip64(entry, offset);
  const extra = extraFields(time, zip64);
  const [commentLength, disk, internalAttributes] = [u16(0), u16(0), u16(0)];
  return Buffer.concat([
    u32(0x02014b50),
    u16(MADE_ON_UNIX | VERSION_ZIP64),
    ...commonFields(entry, time, zip64, extra),
    ...[
      commentLength,
      disk,
      internalAttributes,
      u32(externalAttributes(entry)),
      u32(zip64.length > 0 ? MAX_32 : offset),
    ],
    Buffer.from(entry.path),
    extra,
  ]);
}

/** What follows the central directory, which has `count` entries and lies at `start`. */
export function endRecords(count: number, start: number, length: number): Buffer {
  const shortCount = u16(Math.min(count, MAX_16));
  const place = [u32(Math.min(length, MAX_32)), u32(Math.min(start, MAX_32))];
  const end = [u32(0x06054b50), u16(0), u16(0), shortCount, shortCount, ...place, u16(0)];
  if (count < MAX_16 && start + length < MAX_32) return Buffer.concat(end);

  const versions = [u16(MADE_ON_UNIX | VERSION_ZIP64), u16(VERSION_ZIP64)];
  const end64 = [u32(0x06064b50), u64(44), ...versions, u32(0), u32(0), ...[count, count, length, start].map(u64)];
  const locator = [u32(0x07064b50), u32(0), u64(start + length), u32(1)];
  return Buffer.concat([...end64, ...locator, ...end]);
}
