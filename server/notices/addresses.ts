import { domainToASCII } from 'node:url';

// No quotes, and neither % nor !, with which some servers pass a mail on to another domain.
const LOCAL_PART = /^[\p{L}\p{M}\p{N}#$&'*+/=?^_`{|}~-]+(\.[\p{L}\p{M}\p{N}#$&'*+/=?^_`{|}~-]+)*$/u;
const DOMAIN = /^([a-z\d]([a-z\d-]{0,61}[a-z\d])?\.)+[a-z][a-z\d-]{0,61}[a-z\d]$/;
const BRACKETED = /<([^<>]*)>|\[(mailto:[^[\]]*)\]/gi;

/** One address with its domain in lower-case ASCII, or undefined. Takes it as it is copied from a link or a sentence. */
function readAddress(typed: string): string | undefined {
  const bare = typed
    .trim()
    .replace(/^['"“‘](.*)['"”’]$/, '$1')
    .replace(/^mailto:|\.$/gi, '');
  const [local = '', typedDomain = '', ...more] = bare.split('@');
  // Converting a long name takes time that grows with its square.
  const domain = typedDomain.length > 254 || /[\s/\\%?#:]/.test(typedDomain) ? '' : domainToASCII(typedDomain);
  const address = `${local.replaceAll('’', "'")}@${domain}`;
  const fits = more.length === 0 && local.length <= 64 && address.length <= 254;
  return fits && LOCAL_PART.test(local.replaceAll('’', "'")) && DOMAIN.test(domain) ? address : undefined;
}

/**
 * Reads a list as people type or paste it. A mail header's parser would not do: it takes `a@x.org b@x.org` for one
 * address with a name, and `john smith@x.org` for Smith's.
 */
export function readAddresses(typed: string): { valid: string[]; invalid: string[] } {
  const items = typed
    .normalize('NFKC')
    .replace(/\p{Cf}/gu, '')
    .replace(/"[^"]*"\s*(?=<)|\([^()]*\)/g, ' ')
    .split(/[,;、\r\n]/)
    .map((item) => item.trim())
    .filter(Boolean);
  const valid = new Map<string, string>();
  const invalid: string[] = [];
  for (const [index, item] of items.entries()) {
    // Outlook writes `Doe, Jane <jane@x.org>`.
    if (!item.includes('@') && /^[^<@]+</.test(items[index + 1] ?? '')) continue;
    const addresses = candidatesIn(item).map(readAddress);
    if (!addresses.every((address) => address !== undefined)) invalid.push(item);
    else for (const address of addresses) valid.set(address.toLowerCase(), valid.get(address.toLowerCase()) ?? address);
  }
  return { valid: [...valid.values()], invalid };
}

function candidatesIn(item: string): string[] {
  const bracketed = [...item.matchAll(BRACKETED)].map(([, angled, linked]) => angled ?? linked ?? '');
  const words = item.replace(BRACKETED, ' ').trim().split(/\s+/);
  return bracketed.length === 0 ? words : [...words.filter((word) => word.includes('@')), ...bracketed];
}
