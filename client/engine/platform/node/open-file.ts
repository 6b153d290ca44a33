import type { Stats } from 'node:fs';
import { MiB } from '../../../../shared/chunks.js';
import { slices } from '../parts.js';

type Location = string | Buffer;

/** The most that is read into memory of a file whose size is not the one that its file system reports. */
const MAX_UNSIZED = 64 * MiB;

async function readRange(path: Location, opened: Stats, start: number, size: number): Promise<ArrayBuffer> {
  const handle = await process.getBuiltinModule('node:fs/promises').open(path);
  try {
    const bytes = new Uint8Array(size);
    let filled = 0;
    while (filled < size) {
      const { bytesRead } = await handle.read(bytes, filled, size - filled, start + filled);
      if (bytesRead === 0) break;
      filled += bytesRead;
    }
    const now = await handle.stat();
    if (filled < size || now.size !== opened.size || now.mtimeMs !== opened.mtimeMs || now.ino !== opened.ino) {
      throw new Error(`${String(path)} has changed since it was opened.`);
    }
    if (start + size === opened.size && (await handle.read(new Uint8Array(1), 0, 1, opened.size)).bytesRead > 0) {
      throw new Error(`${String(path)} is longer than its reported size.`);
    }
    return bytes.buffer;
  } finally {
    await handle.close();
  }
}

function rangeOf(path: Location, opened: Stats, start: number, size: number): Blob {
  const clamp = (at: number): number => (at < 0 ? Math.max(size + at, 0) : Math.min(at, size));
  const blob: Blob = {
    size,
    type: '',
    slice: (from = 0, to = size) => rangeOf(path, opened, start + clamp(from), Math.max(0, clamp(to) - clamp(from))),
    arrayBuffer: () => readRange(path, opened, start, size),
    bytes: async () => new Uint8Array(await blob.arrayBuffer()),
    text: async () => new TextDecoder().decode(await blob.arrayBuffer()),
    stream() {
      const blocks = slices(blob, MiB);
      return new ReadableStream({
        async pull(controller) {
          const next = await blocks.next();
          if (next.done) controller.close();
          else controller.enqueue(next.value as Uint8Array<ArrayBuffer>);
        },
      });
    },
  };
  return blob;
}

/** Whether the file ends where it is said to. Those of /proc report no bytes, and those of /sys a page. */
async function hasReportedSize(path: Location, { size }: Stats): Promise<boolean> {
  const handle = await process.getBuiltinModule('node:fs/promises').open(path);
  try {
    const { bytesRead } = await handle.read(new Uint8Array(2), 0, 2, Math.max(0, size - 1));
    return bytesRead === Math.min(size, 1);
  } finally {
    await handle.close();
  }
}

/** Such a file may be made up anew at each read, so it is read once. */
async function readToEnd(path: Location): Promise<Blob> {
  const stream = process.getBuiltinModule('node:fs').createReadStream(path, { end: MAX_UNSIZED });
  const blob = new Blob(await stream.toArray());
  if (blob.size <= MAX_UNSIZED) return blob;
  throw new Error(`${String(path)} reports a wrong size, and is too large to hold in memory. Send a copy of it.`);
}

/**
 * A file on disk, for `Batch.add` in Node. Reading it fails once the file has changed. Bytes name a file whose
 * path is not UTF-8. Use it instead of `fs.openAsBlob`, which in Node 20 gives a wrong size from 4 GiB on.
 */
export async function openFile(path: string | Uint8Array): Promise<Blob> {
  const location = typeof path === 'string' ? path : Buffer.from(path);
  const opened = await process.getBuiltinModule('node:fs/promises').stat(location);
  if (!opened.isFile()) throw new Error(`${String(location)} is not a regular file.`);
  // Only a file that takes up no disk is checked now, since that opens it once more. The others are when their end is read.
  const isSized = opened.blocks > 0 || (await hasReportedSize(location, opened));
  const blob = isSized ? rangeOf(location, opened, 0, opened.size) : await readToEnd(location);
  // `Batch.add` takes the date from where a `File` has it.
  return Object.assign(blob, { lastModified: opened.mtimeMs });
}
