// Recognises archives by their first bytes, read as Latin-1.
/* eslint-disable no-control-regex -- These patterns match binary headers. */

/** A tar's mark ends here. */
export const HEAD_SIZE = 262;

/** clamd 1.4 answers OK for these without unpacking them. Some builds unpack the first two: see `probes.ts`. */
const SKIPPED = {
  RAR: /^Rar!\x1a\x07[\0\x01]/,
  Zstandard: /^\x28\xb5\x2f\xfd/,
  LZ4: /^\x04\x22\x4d\x18/,
  lzip: /^LZIP\x01/,
  LZMA: /^\x5d\0\0(?!\0\0)..(\xff{8}|.{5}\0{3})/s,
  compress: /^\x1f\x9d[\x8c-\x90]/,
  deb: /^!<arch>\ndebian-binary/,
  RPM: /^\xed\xab\xee\xdb/,
  WIM: /^MSWIM\0\0\0/,
  SquashFS: /^hsqs.{24}\x04\0/s,
  ACE: /^.{7}\*\*ACE\*\*/s,
};

/** clamd unpacks these, but they may hold something that it skips. */
const CONTAINERS = {
  zip: /^(PK\x07\x08|PK00)?PK\x03\x04/,
  gzip: /^\x1f\x8b\x08/,
  // The oldest kind of tar has no mark. It is known by its size, date and checksum, in octal digits.
  tar: /^(.{257}ustar|.{124}([ 0-7]{11}[ \0]){2}[ 0-7]{6}\0 )/s,
};

export type SkippedFormat = keyof typeof SKIPPED;
export type Format = SkippedFormat | keyof typeof CONTAINERS;

const PATTERNS = Object.entries({ ...SKIPPED, ...CONTAINERS }) as [Format, RegExp][];

export function formatOf(head: Buffer): Format | undefined {
  const text = head.toString('latin1');
  return PATTERNS.find(([, pattern]) => pattern.test(text))?.[0];
}
