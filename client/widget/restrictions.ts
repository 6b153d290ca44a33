// The options that restrict a link. Besides the password, the widget knows no other option by name.
import type { TransferOptions } from '../engine/index.js';

/** A lower `days` or `count` is stricter, and so is a `flag` that is on. */
export const RESTRICTIONS = { keepDays: 'days', maxDownloads: 'count', private: 'flag', insideOnly: 'flag' } as const;

export type RestrictionName = keyof typeof RESTRICTIONS;
/** The options that outlive a reload. */
export type KeptOptions = Pick<TransferOptions, RestrictionName>;

export const RESTRICTION_NAMES = Object.keys(RESTRICTIONS) as RestrictionName[];

export function restrictionsOf(options: KeptOptions): KeptOptions {
  return Object.fromEntries(RESTRICTION_NAMES.map((name) => [name, options[name]]));
}
