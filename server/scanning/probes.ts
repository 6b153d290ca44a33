// Harmless files that show how a clamd is set up, whatever signatures it has.
import { crc32, gzipSync } from 'node:zlib';
import type { SkippedFormat } from './archives/formats.js';

/** Deeper than any MaxRecursion that clamd accepts. */
const DEPTH = 120;

/** A clamd with `AlertExceedsMax yes` reports this wherever it finds it. */
export function tooDeeplyNested(): Buffer {
  let nested = Buffer.from("Softdrop's check of AlertExceedsMax");
  for (let depth = 0; depth < DEPTH; depth++) nested = gzipSync(nested);
  return nested;
}

function littleEndian(value: number, size: number): Buffer {
  const bytes = Buffer.alloc(size);
  bytes.writeUIntLE(value, 0, size);
  return bytes;
}

/** A block of RAR 4: a checksum, its type, its flags, its size, and its fields. */
function rarBlock(type: number, flags: number, ...fields: Buffer[]): Buffer {
  const body = Buffer.concat(fields);
  const block = Buffer.concat([Buffer.of(type), littleEndian(flags, 2), littleEndian(7 + body.length, 2), body]);
  return Buffer.concat([littleEndian(crc32(block) & 0xffff, 2), block]);
}

export function storedInRar(content: Buffer): Buffer {
  const [size, name] = [littleEndian(content.length, 4), Buffer.from('probe')];
  const file = {
    packedSize: size,
    size,
    system: Buffer.of(0),
    crc: littleEndian(crc32(content), 4),
    time: Buffer.alloc(4),
    versionAndMethod: Buffer.of(20, 0x30),
    nameSize: littleEndian(name.length, 2),
    attributes: littleEndian(0x20, 4),
    name,
  };
  return Buffer.concat([
    Buffer.from('Rar!\x1a\x07\0', 'latin1'),
    rarBlock(0x73, 0, Buffer.alloc(6)),
    rarBlock(0x74, 0x8000, ...Object.values(file)),
    content,
    rarBlock(0x7b, 0x4000),
  ]);
}

/** One frame of RFC 8878 with a single raw block. */
export function storedInZstandard(content: Buffer): Buffer {
  const header = Buffer.concat([littleEndian(0xfd2fb528, 4), Buffer.of(0xa0), littleEndian(content.length, 4)]);
  return Buffer.concat([header, littleEndian((content.length << 3) | 1, 3), content]);
}

/** RAR needs a library that Debian ships separately, and Zstandard a ClamAV that is newer than 1.4. */
export const WRAPPERS: Partial<Record<SkippedFormat, (content: Buffer) => Buffer>> = {
  RAR: storedInRar,
  Zstandard: storedInZstandard,
};
