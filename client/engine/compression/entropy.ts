import { isBlob, type Part } from '../platform/parts.js';

const SAMPLE_SIZE = 8 * 1024;
/** Text has 4 to 5 bits of entropy in a byte, and programs about 6. Photos, video and archives have nearly 8. */
const MAX_BITS_PER_BYTE = 7;

function bitsPerByte(bytes: Uint8Array): number {
  const counts = new Map<number, number>();
  for (const byte of bytes) counts.set(byte, (counts.get(byte) ?? 0) + 1);
  let bits = 0;
  for (const count of counts.values()) bits -= (count / bytes.length) * Math.log2(count / bytes.length);
  return bits;
}

/** Judges by a sample from the middle, clear of any header. It needs no compressor, so none is loaded for a photo. */
export async function looksCompressible(part: Part): Promise<boolean> {
  const start = Math.floor((isBlob(part) ? part.size : part.length) / 2);
  const sample = part.slice(start, start + SAMPLE_SIZE);
  try {
    return bitsPerByte(isBlob(sample) ? new Uint8Array(await sample.arrayBuffer()) : sample) <= MAX_BITS_PER_BYTE;
  } catch {
    // The request that sends these bytes will report that they cannot be read.
    return false;
  }
}
