import type { Bytes } from '../support/bytes.js';
import type { Parcel } from './parcel.js';
import type { Progress } from './progress.js';

/** A folder or a bucket that transfers are delivered into. */
export interface Target {
  /**
   * Makes the parcel appear whole, and gives its folder's path below the target. After a failure or a crash it is
   * called again with the same `progress`, and must not make the parcel appear a second time.
   */
  deliver(parcel: Parcel, progress: Progress, signal: AbortSignal): Promise<string>;
  /** Removes what was written but is no part of a delivered folder. */
  clearUp(progress: Progress): Promise<void>;
  /** Throws, with advice for the operator, if nothing could be delivered now. */
  check(): Promise<void>;
  close(): void;
}

export async function* untilAborted(bytes: Bytes, signal: AbortSignal): AsyncGenerator<Uint8Array> {
  signal.throwIfAborted();
  for await (const piece of bytes) {
    signal.throwIfAborted();
    yield piece;
  }
}
