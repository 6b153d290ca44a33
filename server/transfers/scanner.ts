import type { Payer } from '../limits/sender.js';
import type { Entry } from './download/contents.js';

/** The virus scan, as the making of a transfer sees it. */
export interface Scanner {
  /**
   * Resolves when every file may go into a link. Refuses, and frees the file, if one may not. After `patienceMs` it
   * refuses with `scan_pending` or `scanner_unavailable`: the files then stay, and the order can be repeated.
   */
  check(payer: Payer, entries: readonly Entry[], patienceMs?: number): Promise<void>;
}
