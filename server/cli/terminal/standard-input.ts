// The engine reads a file more than once, to check it and to send a chunk again. So a pipe goes into a temporary file.
import { createWriteStream, mkdtempSync, rmSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { openFile } from '../../../client/engine/index.js';
import { formatSize } from '../../../shared/sizes.js';
import { systemReason } from './problems.js';

/** Among the paths to send, this one stands for standard input. */
export const STANDARD_INPUT = '-';

/** A folder that only this user can enter, and that ends with the process. */
function temporaryFolder(): string {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    // A signal's default action would skip the clean-up. Another listener, such as the progress bar's, exits by itself.
    process.on(signal, () => process.listenerCount(signal) === 1 && process.exit(128 + constants.signals[signal]));
  }
  const folder = mkdtempSync(join(tmpdir(), 'softdrop-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Reads standard input to its end, and stops as soon as it is larger than `maxSize`. */
export async function readStandardInput(maxSize: number): Promise<Blob> {
  let size = 0;
  async function* limited(): AsyncGenerator<Buffer> {
    for await (const piece of process.stdin as AsyncIterable<Buffer>) {
      if ((size += piece.length) > maxSize)
        throw new Error(`Standard input is larger than this server's limit of ${formatSize(maxSize)}.`);
      yield piece;
    }
  }
  try {
    const path = join(temporaryFolder(), 'stdin');
    await pipeline(limited, createWriteStream(path));
    // Most often the command before the pipe has failed.
    if (size === 0) throw new Error('Standard input is empty, so nothing was sent.');
    return await openFile(path);
  } catch (error) {
    const reason = systemReason(error);
    if (!reason) throw error;
    throw new Error(`Cannot copy standard input to ${tmpdir()}: ${reason}. TMPDIR names another folder.`, {
      cause: error,
    });
  }
}
