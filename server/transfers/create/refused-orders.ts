// Decides what becomes of the files that the service holds for an order when that order is refused. Files whose ids the
// sender knows, as in the chunk protocol, never come here: the sender can use them in another order, or discard them.
import { Refusal, willPass } from '../../../shared/errors.js';
import type { Files } from '../../files/files.js';

/** Files that only one order can use. `ids` may grow while the order is being received. */
export interface HeldFiles {
  owner: string;
  ids: readonly string[];
  /** Whether the sender can ask again without sending the files again. */
  canRepeat: boolean;
  /** Frees whatever else was kept for the order. */
  onFreed?: () => Promise<void>;
}

/** The files stay only if the refusal will pass, and their sender has a way to ask again. */
function keepsFiles(error: unknown, { canRepeat }: HeldFiles): boolean {
  const hasPendingUrl = error instanceof Refusal && error.extras.pendingUrl !== undefined;
  return willPass(error) && (canRepeat || hasPendingUrl);
}

/** Runs `place`. If it fails for good, the held files are freed. */
export async function freeingIfRefused<T>(files: Files, held: HeldFiles, place: () => Promise<T>): Promise<T> {
  try {
    return await place();
  } catch (error) {
    if (keepsFiles(error, held)) throw error;
    // If freeing fails too, the files expire by themselves, and the first failure is still the one to report.
    await files
      .remove(held.owner, held.ids)
      .then(held.onFreed)
      .catch(() => undefined);
    throw error;
  }
}
