// Reads mail addresses. The pages check a field with the same code that the server then applies to it.
// What cannot be read with certainty is reported as invalid: it is never dropped, or turned into another address.

// Quotes, % and ! are left out: some mail servers use them to relay a mail to another domain.
const LOCAL_PART = /^[\p{L}\p{M}\p{Nd}#$&'*+/=?^_`{|}~-]+(\.[\p{L}\p{M}\p{Nd}#$&'*+/=?^_`{|}~-]+)*$/u;
/** The URL parser would turn punctuation and symbols into Punycode, and so into another domain. */
const TYPED_DOMAIN = /^[\p{L}\p{M}\p{Nd}.。-]{1,254}$/u;
const DOMAIN = /^([a-z\d]([a-z\d-]{0,61}[a-z\d])?\.)+[a-z][a-z\d-]{0,61}[a-z\d]$/;
/** Alphabets that share a keyboard with Latin. One of their letters in a Latin name is a slip, or a lookalike. */
const OTHER_ALPHABET = /[\p{sc=Cyrillic}\p{sc=Greek}\p{sc=Arabic}\p{sc=Hebrew}\p{sc=Armenian}]/u;

/** Full-width forms, from East Asian keyboards, and ligatures, from PDFs. */
const COMPATIBILITY_FORMS = /[\ufb00-\ufb06\ufe50-\ufe6b\uff01-\uffef]+/g;
/** Invisible marks that copying brings along. A joiner after a Persian or an Indic letter is part of the word. */
const INVISIBLE = /(?![\u200c\u200d])\p{Cf}|(?<![^\P{L}a-z]|\p{M})[\u200c\u200d]/giu;
const QUOTED_NAME = /"[^"<>]*"\s*(?=<)/g;
const COMMENT = /\([^()@]*\)/g;
const BRACKETED = /<([^<>]*)>|\[(mailto:[^[\]]*)\]|\(([^()]*)\)/gi;
const COMMAS = /[,،、]/;
const SEMICOLONS = /[;؛]/;
const LINE_BREAKS = /[\r\n\u0085\u2028\u2029]/;
const SURNAME = /^(\p{Ll}{1,3}[ '’])*[\p{Lu}\p{Lo}][\p{L}\p{M} '’-]*$/u;

/** As in `example.orgへ`, where the next word of a sentence follows without a space, or `exаmple` with a Cyrillic а. */
function mixesScripts(domain: string): boolean {
  const labels = domain.split(/[.。]/);
  return labels.some((label, index) => {
    const foreign = index === labels.length - 1 ? /[^a-z\d-]/i : OTHER_ALPHABET;
    return /[a-z]/i.test(label) && foreign.test(label);
  });
}

/** The domain in lower-case ASCII (Punycode), or an empty text if it is none. */
function asciiDomain(typed: string): string {
  if (!TYPED_DOMAIN.test(typed) || mixesScripts(typed)) return '';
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
    .replace(/^['"“‘„«「](.*)['"”’“»」]$/, '$1')
    .replace(/^mailto:|[.。۔।]$/gi, '');
  const [typedLocal = '', typedDomain = '', ...more] = bare.split('@');
  const [local, domain] = [typedLocal.replaceAll('’', "'"), asciiDomain(typedDomain)];
  const address = `${local}@${domain}`;
  const fits = more.length === 0 && local.length <= 64 && address.length <= 254;
  return fits && LOCAL_PART.test(local) && DOMAIN.test(domain) ? address : undefined;
}

/** The texts in one item of a list that are meant as addresses: all of it, except for the name before a bracket. */
function candidatesIn(item: string): string[] {
  const wordsOf = (text: string): string[] => text.split(/\s+/).filter(Boolean);
  const candidates: string[] = [];
  let position = 0;
  for (const { 0: whole, 1: angled, 2: linked, 3: parenthesised, index } of item.matchAll(BRACKETED)) {
    const address = angled ?? linked ?? parenthesised ?? '';
    // `bob.example.org` is an address that has lost its @, but `Example.org <info@example.org>` is a name.
    const isMistyped = (word: string): boolean =>
      /\w\.[a-z]{2,}$/.test(word) && !address.toLowerCase().includes(word.toLowerCase());
    const name = wordsOf(item.slice(position, index));
    candidates.push(...name.filter((word) => word.includes('@') || isMistyped(word)), address);
    position = index + whole.length;
  }
  return [...candidates, ...wordsOf(item.slice(position)).filter((word) => position === 0 || word !== '.')];
}

/** Outlook writes `Doe, Jane <jane@x.org>`. In `Bob, Jane Doe <jane@x.org>`, though, Bob's address is missing. */
function isSurnameOf(item: string, next: string, usesSemicolons: boolean): boolean {
  const [, givenNames, address] = /^([^<@]+)<(.*)/.exec(next) ?? [];
  if (!givenNames || !address || !SURNAME.test(item)) return false;
  const names = givenNames.split(/\s+/).filter((word) => word && !/^\p{L}\.?$/u.test(word));
  return usesSemicolons || names.length <= 1 || address.toLowerCase().includes(item.toLowerCase());
}

function itemsOf(typed: string): string[] {
  const text = typed
    .replace(COMPATIBILITY_FORMS, (forms) => forms.normalize('NFKC'))
    .normalize('NFC')
    .replace(INVISIBLE, '')
    .replace(QUOTED_NAME, ' ')
    .replace(COMMENT, ' ');
  const usesSemicolons = SEMICOLONS.test(text);
  return text
    .split(LINE_BREAKS)
    .flatMap((line) => line.split(SEMICOLONS))
    .flatMap((group) => {
      const items = group.split(COMMAS).flatMap((item) => item.trim() || []);
      return items.filter((item, index) => !isSurnameOf(item, items[index + 1] ?? '', usesSemicolons && index === 0));
    });
}

/**
 * Reads a list as people type or paste it. A parser for mail headers would misread it: it takes `a@x.org b@x.org`
 * for one address with a display name, and `john smith@x.org` for `smith@x.org`.
 */
export function readAddresses(typed: string): { valid: string[]; invalid: string[] } {
  const valid = new Map<string, string>();
  const invalid: string[] = [];
  for (const item of itemsOf(typed)) {
    const addresses = candidatesIn(item).map(readAddress);
    if (!addresses.every((address) => address !== undefined)) invalid.push(item);
    else for (const address of addresses) valid.set(address.toLowerCase(), valid.get(address.toLowerCase()) ?? address);
  }
  return { valid: [...valid.values()], invalid };
}
