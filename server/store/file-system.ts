import { mkdir, open, rmdir, type FileHandle } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Bytes } from '../support/bytes.js';
import { disposable, spend } from '../support/spent-buffers.js';
import { codeOf } from '../support/system-errors.js';
import { Traffic } from './traffic.js';

export async function withFile<T>(path: string, flags: string, work: (file: FileHandle) => Promise<T>): Promise<T> {
  const file = await open(path, flags);
  try {
    return await work(file);
  } finally {
    await file.close();
  }
}

/** Makes the creation, renaming and removal of its entries durable. Windows has no such call, and needs none. */
export async function syncDirectory(path: string): Promise<void> {
  if (process.platform !== 'win32') await withFile(path, 'r', (directory) => directory.sync());
}

/** Makes a directory whose parent exists, durably. */
export async function makeDirectory(path: string): Promise<void> {
  await mkdir(path, { recursive: true });
  await syncDirectory(dirname(path));
}

export async function removeIfEmpty(directory: string): Promise<void> {
  await rmdir(directory).catch((error: unknown) => {
    if (!['ENOTEMPTY', 'EEXIST', 'ENOENT'].includes(codeOf(error) ?? '')) throw error;
  });
}

/** A write may be short without an error, as on a nearly full disk; writing the rest brings the error out. */
export async function writeAt(file: FileHandle, pieces: Uint8Array[], position: number): Promise<number> {
  const length = pieces.reduce((sum, piece) => sum + piece.length, 0);
  let { bytesWritten: written } = await file.writev(pieces, position);
  while (written < length) {
    written += (await file.writev([Buffer.concat(pieces).subarray(written)], position + written)).bytesWritten;
  }
  spend(pieces);
  return length;
}

export async function writeAll(file: FileHandle, bytes: Bytes, start = 0, traffic = new Traffic()): Promise<void> {
  let position = start;
  for await (const pieces of traffic.inWrites(bytes))
    position += await traffic.inTurn(() => writeAt(file, pieces, position));
}

/** Stops early where the file does. */
export async function* readRange(
  path: string,
  start: number,
  end: number,
  traffic = new Traffic(),
): AsyncGenerator<Uint8Array> {
  const file = await open(path, 'r');
  const leave = traffic.join();
  try {
    for (let position = start; position < end;) {
      const length = Math.min(traffic.pieceSize, end - position);
      const { buffer, bytesRead } = await traffic.inTurn(() =>
        file.read(disposable(Buffer.allocUnsafe(length)), 0, length, position),
      );
      if (bytesRead === 0) return;
      position += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    leave();
    await file.close();
  }
}
