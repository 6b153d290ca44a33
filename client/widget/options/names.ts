// The options of a transfer that the widget has to know by name. It passes all others on unread.
import { RESTRICTIONS } from '../../engine/restore/protection.js';

/** The options that a page may give as text: in the widget's attributes, or in fields such as `_soft_password`. */
export const OPTION_KINDS = { ...RESTRICTIONS, password: 'text', mailTo: 'text' } as const;
export type OptionName = keyof typeof OPTION_KINDS;
export const OPTION_NAMES = Object.keys(OPTION_KINDS) as OptionName[];
