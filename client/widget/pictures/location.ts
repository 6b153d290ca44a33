// Removes the place where a picture was taken, and leaves its pixels and its other metadata as they are.
//
// The position is overwritten in place, so the offsets in a container stay right. That makes it possible to search the
// bytes instead of parsing JPEG, WebP, HEIF and TIFF, and it also reaches the previews and the video that phones append.

/** EXIF is a TIFF structure. It follows its marker, starts the file, or has its first directory right after the header. */
// eslint-disable-next-line no-control-regex -- it searches bytes, not text
const EXIF_START = /(?<=^|Exif\0\0|EXIF.{4}|eXIf)(?:II\*\0|MM\0\*)|II\*\0\x08\0\0\0|MM\0\*\0\0\0\x08/gs;
const GPS_DIRECTORY_TAG = 0x8825;
const ENTRY_SIZE = 12;
/** The bytes of one value, by its TIFF type. */
const VALUE_SIZES = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8];

const XMP_NAME = String.raw`[\w-]{1,32}:(?:gps\w{0,32}|latitude|longt?itude)`;
/** As an attribute or an element. The values are ASCII, so a match cannot span the header of a JPEG segment. */
const XMP_POSITION = new RegExp(
  String.raw`\s${XMP_NAME}\s?=\s?(["'])[ -~]{0,200}?\1|<(${XMP_NAME})>[\s!-;=-~]{0,200}</\2>`,
  'gi',
);
/** The coordinates of an MP4 video, as in a motion photo. */
const VIDEO_POSITION = /(?<=\xa9xyz.{4})[+-][\d.+-]{1,64}/gs;
/** The PNG text chunks that hold XMP or EXIF, which may be compressed. */
const PNG_METADATA = /^(?:tE|zT|iT)Xt(?:XML:com\.adobe\.xmp|Raw profile type (?:exif|xmp|APP1))\0/;

/** One character for each byte, so that a match's index is an offset. */
const textOf = (bytes: Uint8Array): string => new TextDecoder('latin1').decode(bytes);
const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** Blanks the GPS directory with its values, and takes its entry out of the first directory. Gives whether there was one. */
function eraseGpsDirectory(exif: Uint8Array): boolean {
  const view = viewOf(exif);
  const isLittleEndian = exif[0] === 0x49;
  // Metadata may be cut short or damaged. What lies outside the file reads as 0.
  const short = (at: number): number => (at + 2 <= exif.length ? view.getUint16(at, isLittleEndian) : 0);
  const long = (at: number): number => (at + 4 <= exif.length ? view.getUint32(at, isLittleEndian) : 0);
  const entriesAt = (directory: number): number[] =>
    Array.from({ length: short(directory) }, (_, index) => directory + 2 + index * ENTRY_SIZE);
  const endOf = (directory: number): number => directory + 2 + short(directory) * ENTRY_SIZE + 4;

  const first = long(4);
  const pointer = entriesAt(first).find((entry) => short(entry) === GPS_DIRECTORY_TAG && long(entry + 4) === 1);
  if (pointer === undefined) return false;
  const gps = long(pointer + 8);
  // A pointer that an editor has left stale leads into other data, which must stay. GPS tags are numbered from 0 to 31.
  const entries = gps >= 8 && short(gps) <= 64 ? entriesAt(gps).filter((entry) => short(entry) < 32) : [];
  for (const entry of entries) {
    const size = (VALUE_SIZES[short(entry + 2)] ?? 0) * long(entry + 4);
    if (size > 4 && size <= 1024 && long(entry + 8) >= 8) exif.fill(0, long(entry + 8), long(entry + 8) + size);
    exif.fill(0, entry, entry + ENTRY_SIZE);
  }
  const end = endOf(first);
  exif.copyWithin(pointer, pointer + ENTRY_SIZE, end).fill(0, end - ENTRY_SIZE, end);
  view.setUint16(first, short(first) - 1, isLittleEndian);
  return true;
}

/** Gives whether it found a position. */
function erase(bytes: Uint8Array): boolean {
  const text = textOf(bytes);
  let found = false;
  for (const { index } of text.matchAll(EXIF_START)) found = eraseGpsDirectory(bytes.subarray(index)) || found;
  for (const pattern of [XMP_POSITION, VIDEO_POSITION]) {
    for (const { index, 0: match } of text.matchAll(pattern)) {
      bytes.fill(0x20, index, index + match.length);
      found = true;
    }
  }
  return found;
}

function crc32(bytes: Uint8Array): number {
  let crc = -1;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}

/** A PNG's chunks have checksums, and its XMP may be compressed. So the one is mended, and the other left out. */
function pngWithoutLocation(bytes: Uint8Array<ArrayBuffer>): Blob | undefined {
  const view = viewOf(bytes);
  const parts = [];
  let [keptFrom, isChanged] = [0, false];
  for (let at = 8, end; at + 12 <= bytes.length && (end = at + 12 + view.getUint32(at)) <= bytes.length; at = end) {
    const chunk = bytes.subarray(at + 4, end - 4);
    const start = String.fromCharCode(...chunk.subarray(0, 32));
    if (PNG_METADATA.test(start)) {
      parts.push(bytes.subarray(keptFrom, at));
      [keptFrom, isChanged] = [end, true];
    } else if (start.startsWith('eXIf') && erase(chunk)) {
      view.setUint32(end - 4, crc32(chunk));
      isChanged = true;
    }
  }
  return isChanged ? new Blob([...parts, bytes.subarray(keptFrom)]) : undefined;
}

/** `type` is that of the content. Gives undefined if the picture has no position. */
export async function withoutLocation(picture: Blob, type: string): Promise<Blob | undefined> {
  const bytes = new Uint8Array(await picture.arrayBuffer());
  if (type === 'image/png') return pngWithoutLocation(bytes);
  return erase(bytes) ? new Blob([bytes]) : undefined;
}
