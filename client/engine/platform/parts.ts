/** A piece of a request's body, or of a hash's input: bytes in memory, or a blob that is read when needed. */
export type Part = Blob | Uint8Array<ArrayBuffer>;

export function isBlob(part: Part): part is Blob {
  // Not `instanceof`: `openFile` gives an object of its own, and a blob may come from another frame.
  return 'size' in part;
}

export function sum<Item>(items: readonly Item[], amount: (item: Item) => number): number {
  return items.reduce((total, item) => total + amount(item), 0);
}

export function lengthOf(parts: readonly Part[]): number {
  return sum(parts, (part) => (isBlob(part) ? part.size : part.length));
}

/** The whole blob is not sliced: an empty slice would be read without opening the file, which may be gone. */
export function rangeOf(blob: Blob, start: number, end: number): Blob {
  return start === 0 && end === blob.size ? blob : blob.slice(start, end);
}

/** Reads a blob `length` bytes at a time. Bytes that are in memory come in one piece. */
export async function* slices(part: Part, length: number): AsyncGenerator<Uint8Array, void, void> {
  if (!isBlob(part)) {
    yield part;
    return;
  }
  for (let at = 0; at < part.size; at += length) {
    yield new Uint8Array(await rangeOf(part, at, Math.min(part.size, at + length)).arrayBuffer());
  }
}

/**
 * Firefox goes on reading a file that has grown, and ends its slices at the old size. Only a read of the whole shows
 * the growth. Other browsers refuse to read a file that has changed, and are spared that read.
 */
export async function hasGrown(blob: Blob): Promise<boolean> {
  if (!(globalThis.navigator as Navigator | undefined)?.userAgent.includes('Gecko/')) return false;
  let length = 0;
  await blob.stream().pipeTo(new WritableStream({ write: (bytes: Uint8Array) => void (length += bytes.length) }));
  return length > blob.size;
}
