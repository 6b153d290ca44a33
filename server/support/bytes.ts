import { createHash } from 'node:crypto';

const MAX_LOOSE_PIECES = 256;

export type Bytes = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

export async function collect(source: Bytes): Promise<Buffer> {
  const pieces: Uint8Array[] = [];
  for await (const group of inGroups(source, Infinity)) pieces.push(...group);
  return Buffer.concat(pieces);
}

/** Groups small pieces into lists of at least `size` bytes, so that each list costs one system call. */
export async function* inGroups(source: Bytes, size: number | (() => number)): AsyncGenerator<Uint8Array[]> {
  let group: Uint8Array[] = [];
  let [length, joined] = [0, 0];
  for await (const piece of source) {
    // Joins runs of tiny pieces. Each Buffer has about 100 bytes of overhead, and a client can send one byte at a time.
    if (group.push(piece) - joined === MAX_LOOSE_PIECES) group.push(Buffer.concat(group.splice(joined++)));
    if ((length += piece.length) < (typeof size === 'number' ? size : size())) continue;
    yield group;
    [group, length, joined] = [[], 0, 0];
  }
  if (length > 0) yield group;
}

async function sha256Of(bytes: Bytes): Promise<string> {
  const hash = createHash('sha256');
  for await (const piece of bytes) hash.update(piece);
  return hash.digest('hex');
}

/** Compares by SHA-256. With CRCs, a wrong chunk that collides with the right one could never be replaced by it. */
export async function sameBytes(a: Bytes, b: Bytes): Promise<boolean> {
  return (await sha256Of(a)) === (await sha256Of(b));
}
