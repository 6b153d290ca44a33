import { Refusal } from '../../shared/errors.js';
import { MAX_URL_LENGTH } from '../../shared/transfer-options.js';
import { isWithinDomains } from '../../shared/domains.js';

const FORWARD = { option: 'forwardUrl', reason: 'forward' };

/** Gives the address in its normal form, if it is one that visitors may be sent on to. */
export function checkForwardUrl(text: string, domains: readonly string[]): string {
  if (text.length > MAX_URL_LENGTH) {
    const limit = MAX_URL_LENGTH;
    throw new Refusal('invalid_option', `The forward URL has more than ${limit} characters.`, { ...FORWARD, limit });
  }
  const url = /^https?:\/\//i.test(text.trim()) ? URL.parse(text.trim()) : null;
  if (!url || url.username || url.password) {
    throw new Refusal(
      'invalid_option',
      'The forward URL must begin with http:// or https://, and hold no user name.',
      FORWARD,
    );
  }
  const host = url.hostname.replace(/\.$/, '');
  if (isWithinDomains(host, domains)) return url.href;
  throw new Refusal(
    'invalid_option',
    `The service does not forward to ${host}. Its operator can add it to SOFTDROP_FORWARD_DOMAINS.`,
    FORWARD,
  );
}

/** Adds `soft_url` by hand, since `searchParams` would respell the parameters that are there. */
export function forwardWithLink(forwardUrl: string, link: string): string {
  const url = new URL(forwardUrl);
  url.search += `${/(^|&)$/.test(url.search) ? '' : '&'}soft_url=${encodeURIComponent(link)}`;
  return url.href;
}
