// The options of a transfer that the widget has to know by name. It passes all others on unread.
import type { TransferOptions } from '../../engine/index.js';

/** The options that restrict a link, with their kinds. A lower `days` or `count` is stricter, and so is a `flag` that is on. */
export const RESTRICTIONS = { keepDays: 'days', maxDownloads: 'count', private: 'flag', insideOnly: 'flag' } as const;
export type RestrictionName = keyof typeof RESTRICTIONS;
export type Restrictions = Pick<TransferOptions, RestrictionName>;

/** The options that a page may give as text: in the widget's attributes, or in fields such as `_soft_password`. */
export const OPTION_KINDS = { ...RESTRICTIONS, password: 'text', mailTo: 'text' } as const;
export type OptionName = keyof typeof OPTION_KINDS;
export const OPTION_NAMES = Object.keys(OPTION_KINDS) as OptionName[];
