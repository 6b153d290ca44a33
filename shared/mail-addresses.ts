// Reads mail addresses. The pages check a field with the same code that the server then applies to it.

// Quotes, % and ! are left out: some mail servers use them to relay a mail to another domain.
const LOCAL_PART = /^[\p{L}\p{M}\p{N}#$&'*+/=?^_`{|}~-]+(\.[\p{L}\p{M}\p{N}#$&'*+/=?^_`{|}~-]+)*$/u;
const DOMAIN = /^([a-z\d]([a-z\d-]{0,61}[a-z\d])?\.)+[a-z][a-z\d-]{0,61}[a-z\d]$/;
const BRACKETED = /<([^<>]*)>|\[(mailto:[^[\]]*)\]/gi;

/** The domain in lower-case ASCII (Punycode), or an empty text if it is none. */
function asciiDomain(typed: string): string {
  // Punycode takes quadratic time on a long name, and the URL parser would give these characters a meaning.
  if (typed.length > 254 || /[\s/\\%?#:]/.test(typed)) return '';
  try {
    return new URL(`http://${typed}`).hostname;
  } catch {
    return '';
  }
}

/** One address, or undefined if it is invalid. Drops what copying brings along: quotes, `mailto:` and a full stop. */
function readAddress(typed: string): string | undefined {
  const bare = typed
    .trim()
    .replace(/^['"“‘](.*)['"”’]$/, '$1')
    .replace(/^mailto:|\.$/gi, '');
  const [local = '', typedDomain = '', ...more] = bare.split('@');
  const domain = asciiDomain(typedDomain);
  const address = `${local.replaceAll('’', "'")}@${domain}`;
  const fits = more.length === 0 && local.length <= 64 && address.length <= 254;
  return fits && LOCAL_PART.test(local.replaceAll('’', "'")) && DOMAIN.test(domain) ? address : undefined;
}

/**
 * Reads a list as people type or paste it. A parser for mail headers would misread it: it takes `a@x.org b@x.org`
 * for one address with a display name, and `john smith@x.org` for `smith@x.org`.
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
