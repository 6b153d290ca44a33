// The real clamd, as a part of a fault run's target.
import { startClamd } from '../support/clamd.js';

/** A request waits for its scan no longer than STALL_SECONDS, so with these settings senders meet every outage. */
export async function startScanner() {
  const clamd = await startClamd();
  return { ...clamd, settings: { CLAMAV_URL: clamd.url, STALL_SECONDS: 2 } };
}
