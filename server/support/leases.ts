import { coalesce } from '../../shared/tasks.js';

/** So a lease outlasts two renewals that fail or come late. */
export const RENEWALS_PER_LEASE = 4;

/**
 * Runs `work`, and meanwhile calls `renew` often enough to keep a lease of `leaseMs`. Renewals never overlap, and one
 * that fails is ignored: at worst the lease runs out, and another node takes the work over.
 */
export async function whileRenewing<T>(
  leaseMs: number,
  renew: () => Promise<unknown>,
  work: () => Promise<T>,
): Promise<T> {
  let isWorking = true;
  // A renewal that waited behind a slow one must not revive a lease that the caller has given up since.
  const renewOnce = coalesce(async () => void (isWorking && (await renew().catch(() => undefined))));
  const timer = setInterval(() => void renewOnce(), leaseMs / RENEWALS_PER_LEASE);
  try {
    return await work();
  } finally {
    isWorking = false;
    clearInterval(timer);
  }
}
