import type { Strings } from '../../widget/index.js';
import { t } from './texts.js';

/** Errors for which the widget has only an English sentence, and the site's text for each. */
const RARE_ERRORS = {
  uploads_disabled: 'errors.uploads_disabled',
  origin_not_allowed: 'errors.origin_not_allowed',
  checksum_mismatch: 'errors.checksum_mismatch',
  file_not_found: 'errors.file_not_found',
  rate_limited: 'errors.rate_limited',
  too_many_uploads: 'errors.too_many_uploads',
  request_too_large: 'errors.generalTooLarge',
  unavailable: 'errors.unavailable',
  internal_error: 'errors.generalFailed',
  load_failed: 'errors.loadFailed',
  proxy_limit: 'errors.blocked',
  unexpected_answer: 'errors.blocked',
} as const;

/** For a `gather` widget on one of the service's pages, which must have the texts of `home`. */
export function widgetStrings(): Partial<Strings> {
  // The widget has the limit, so `{count}` is left in the text for it to fill in.
  const textOf = (key: string): string => t.parts<never>(key, { count: '{count}' }, (text) => text).join('');
  const translated =
    t.language === 'en' ? [] : Object.entries(RARE_ERRORS).map(([code, key]) => [code, textOf(key)] as const);
  return { ...Object.fromEntries(translated), stored: t.say('home.uploaded') };
}
