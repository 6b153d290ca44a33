import { Refusal } from '../../shared/errors.js';
import type { Hooks, PendingTransfer } from '../hooks.js';

/** Why the host's `beforeTransfer` refuses these files, or undefined if it lets them pass. */
export async function vetoOf(hooks: Hooks, pending: PendingTransfer): Promise<string | undefined> {
  let reason: unknown;
  try {
    reason = (await hooks.beforeTransfer?.(pending))?.refuse;
  } catch (cause) {
    // An HTTP client's error has a status, and with that its text would go to the sender as our own refusal.
    throw cause instanceof Refusal ? cause : new Error('The beforeTransfer hook failed.', { cause });
  }
  if (typeof reason === 'string') return reason;
  // A host without types may write `refuse: true`, which must not let a virus through.
  return reason ? 'The service does not accept these files.' : undefined;
}
