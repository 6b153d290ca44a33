// Which pictures the service can resize, and so show. The widget converts or refuses the others when they are chosen.
import { MiB } from './chunks.js';

export type PictureFormat = 'jpeg' | 'png' | 'gif' | 'webp' | 'avif' | 'tiff';

export const MAX_PICTURE_SIZE = 50 * MiB;
/** A JPEG shrinks as it is decoded, so it may have the 200 megapixels of the largest phone cameras. */
export const MAX_JPEG_PIXELS = 210_000_000;
const MAX_OTHER_PIXELS = 70_000_000;
const MAX_DECODING_MEMORY = 320 * MiB;

/** This many of a file's first bytes tell its format. */
export const SIGNATURE_SIZE = 64;
/** This many hold the header of any ordinary picture, also after a camera's metadata. */
export const HEADER_SIZE = MiB;

const SIGNATURES: [PictureFormat, RegExp][] = [
  ['jpeg', /^\xff\xd8\xff/],
  ['png', /^\x89PNG/],
  ['gif', /^GIF8/],
  ['webp', /^RIFF.{4}WEBP/s],
  ['avif', /^\0.{3}ftyp(avi[fs]|m[is]f1(.{4})+?avi[fs])/s],
  // With a plus sign, it is a BigTIFF.
  ['tiff', /^(II[*+]\0|MM\0[*+])/],
];

export interface Picture {
  /** The file's first `HEADER_SIZE` bytes, or more. */
  header: Uint8Array;
  /** Of the file, in bytes. */
  size: number;
  width: number;
  height: number;
  /** The bytes of a decoded pixel, where the caller knows them. Only a TIFF needs it. */
  pixelSize?: number;
}

/** Goes by the content, as browsers do: the name of a file may be wrong. */
export function pictureFormatOf(header: Uint8Array): PictureFormat | undefined {
  const signature = String.fromCharCode(...header.subarray(0, SIGNATURE_SIZE));
  return SIGNATURES.find(([, pattern]) => pattern.test(signature))?.[0];
}

/** The bytes that a decoder holds for each pixel: of the rows that are being resized, and of the whole picture. */
interface Cost {
  rows: number;
  whole: number;
}

const [START_OF_SCAN, BASELINE_FRAME, EXTENDED_FRAME, PROGRESSIVE_FRAME] = [0xda, 0xc0, 0xc1, 0xc2];

/** A JPEG of several scans, such as a progressive one, is held whole, at two bytes for each sample. */
function jpegCost(header: Uint8Array): Cost {
  const byteAt = (at: number): number => header[at] ?? 0;
  let [samplesOfComponents, isProgressive] = [[1, 1, 1, 1], true];
  let at = 2;
  for (; byteAt(at) === 0xff && byteAt(at + 1) !== START_OF_SCAN; at += 2 + byteAt(at + 2) * 256 + byteAt(at + 3)) {
    if (![BASELINE_FRAME, EXTENDED_FRAME, PROGRESSIVE_FRAME].includes(byteAt(at + 1))) continue;
    const factors = Array.from({ length: byteAt(at + 9) }, (_, component) => byteAt(at + 11 + 3 * component));
    samplesOfComponents = factors.map((factor) => (factor >> 4) * (factor & 15));
    isProgressive = byteAt(at + 1) === PROGRESSIVE_FRAME;
  }
  const rows = samplesOfComponents.length;
  const hasOneScan = !isProgressive && byteAt(at) === 0xff && byteAt(at + 4) === rows;
  const samples = samplesOfComponents.reduce((sum, count) => sum + count, 0) / Math.max(...samplesOfComponents);
  return { rows, whole: hasOneScan ? 0 : 2 * samples };
}

/** An interlaced PNG is held whole. Any may have transparency, and so four channels. */
function pngCost(header: Uint8Array): Cost {
  const [bitDepth, interlacing] = [header[24], header[28]];
  const rows = bitDepth === 16 ? 8 : 4;
  return { rows, whole: interlacing ? rows : 0 };
}

/** Measured with libvips 8.18. */
const COSTS: Record<PictureFormat, (picture: Picture) => Cost> = {
  jpeg: ({ header }) => jpegCost(header),
  png: ({ header }) => pngCost(header),
  gif: () => ({ rows: 4, whole: 6 }),
  webp: () => ({ rows: 4, whole: 5 }),
  avif: () => ({ rows: 4, whole: 20 }),
  // One strip may hold the whole picture.
  tiff: ({ pixelSize = 4 }) => ({ rows: pixelSize, whole: pixelSize }),
};

/** Resizing buffers up to this many rows, and at most the picture twice. */
const BUFFERED_ROWS = 2000;

export function canBeResized(picture: Picture): boolean {
  const { header, size, width, height } = picture;
  const format = pictureFormatOf(header);
  if (!format || size > MAX_PICTURE_SIZE) return false;
  if (width * height > (format === 'jpeg' ? MAX_JPEG_PIXELS : MAX_OTHER_PIXELS)) return false;
  const { rows, whole } = COSTS[format](picture);
  // A browser gives the sides after the picture's rotation, so either may be the stored width.
  const [long, short] = [Math.max(width, height), Math.min(width, height)];
  return long * (rows * Math.min(BUFFERED_ROWS, 2 * short) + whole * short) <= MAX_DECODING_MEMORY;
}
