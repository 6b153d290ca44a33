import type { TransferOptions } from '../../engine/index.js';

/** Of the values that several sources give for an option, the last one counts. */
export function mergeOptions(...sources: (TransferOptions | undefined)[]): TransferOptions {
  const entries = sources.flatMap((options) => Object.entries(options ?? {}));
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}
