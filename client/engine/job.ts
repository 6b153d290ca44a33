import type { Channel } from './channel.js';
import { UploadError } from './errors.js';
import type { Entry, Ledger } from './ledger.js';

/** What sending one large file, or one pack of small ones, works with. */
export interface Job {
  channel: Channel;
  ledger: Ledger;
  /** Aborted by a pause, a cancel, or the removal of the file. */
  signal: AbortSignal;
}

export const MAX_MISMATCHES = 3;

export function sourceChanged({ path }: Entry): UploadError {
  return new UploadError('source_changed', `${path} was changed or deleted, or cannot be read. Choose it again.`);
}

export function keepsDiffering({ path }: Entry): UploadError {
  const message = `${path} keeps arriving with other bytes: it is being edited, or the network damages it.`;
  return new UploadError('checksum_mismatch', message);
}

/** Reads from `start` to the end. */
export async function readSource(entry: Entry, start = 0): Promise<Uint8Array<ArrayBuffer>> {
  const bytes = await (start ? entry.blob.slice(start) : entry.blob).arrayBuffer().catch(() => undefined);
  if (bytes?.byteLength !== entry.size - start) throw sourceChanged(entry);
  return new Uint8Array(bytes);
}

export function unlessAborted<Value>(promise: Promise<Value>, signal: AbortSignal): Promise<Value> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const abort = (): void => reject(signal.reason as Error);
    signal.addEventListener('abort', abort);
    void promise.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}
