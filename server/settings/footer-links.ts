// Reads links as people list them: `Imprint=https://…`, `Imprint: https://…`, `[Imprint](https://…)`, or an address alone.
import { expected, type Kind } from './kinds.js';

export interface FooterLink {
  label: string;
  url: string;
}

/** What looks like the start of an address is part of a label if `=` or `: ` follows it. */
const NO_LABEL = String.raw`(?![^\s,;=?/]*(?:\s*=|:\s))`;

/** How an address begins. A bare domain counts only right after `=`, since a label may be a domain too. */
const STARTS = [
  String.raw`https?:\/\/|mailto:(?=\S)|tel:(?=\S)`,
  String.raw`${NO_LABEL}(?:www\.|[\w.+-]+@[\w-]+\.)`,
  String.raw`\/(?=[\w#?.~%),-]|$)`,
  String.raw`(?<==\s*)[\w-]+\.(?!(?:html?|php|pdf)\b)[a-z]{2}`,
].join('|');

/** The one kind of address that people write with spaces. */
const PHONE_NUMBER = String.raw`tel: *[+(\d][\d ()./-]*\d(?![^\s,;|"')>])`;

/** A comma or semicolon belongs to the address before a number, a parameter (`;z=3`), or a last word (`/a,b`). */
const INNER_SEPARATOR = String.raw`[,;](?!${STARTS})(?=-?\d|\w+=(?!\s|${STARTS})|[\w.%-]+(?:[,;)>]|$))`;

/** A bar belongs to the address, unless another link follows it. */
const BAR_BEFORE_LINK = String.raw`\|(?:\[|(?:[^|,;=:]+[=:|]\s*)?(?:${STARTS}))`;

/** The label of `[label](address)` may hold anything, even an address. */
const OUTSIDE_BRACKETS = String.raw`(?![^[\]]*\]\()`;

const ADDRESS = new RegExp(
  String.raw`(?<=^|[\s=|<(,;"'])${OUTSIDE_BRACKETS}(?:${PHONE_NUMBER}|(?:${STARTS})(?:(?!${BAR_BEFORE_LINK})[^\s,;"<>]|${INNER_SEPARATOR})*)`,
  'gim',
);

const BEFORE_LABEL = /^[\s,;|·"'{[>)]+/;
const AFTER_LABEL = /(\]\s*\(|[\s=:|<("'-]+)$/;

function refuse(text: string): never {
  return expected('links such as Imprint=https://example.org/imprint, Help=help@example.org', text);
}

/** Whether the text before an address also holds a link that could not be read, or the rest of an address with spaces. */
function holdsFaultyLink(before: string, label: string, isFirst: boolean): boolean {
  if (/^[\s,;|·"')]*\[[^[\]]*\]\s*\($/.test(before)) return false;
  return /[\r\n=]|:\/\/|:.*[,;]/.test(label) || (!isFirst && /^ +[^\s,;|·][^,;]*[,;]/.test(before));
}

function urlOf(address: string): string {
  if (/^tel:/i.test(address)) return `tel:${address.slice('tel:'.length).replaceAll(' ', '')}`;
  if (/^(https?:|mailto:|\/)/i.test(address)) return address;
  return /^[^/]+@/.test(address) ? `mailto:${address}` : `https://${address}`;
}

export function readLinks(text: string): FooterLink[] {
  const links: FooterLink[] = [];
  let position = 0;
  for (const { 0: found, index } of text.matchAll(ADDRESS)) {
    const before = text.slice(position, index);
    const closing = before.endsWith('(') ? /\)$/ : before.endsWith("'") ? /'$/ : /$/;
    const address = found.replace(closing, '');
    const label = before.replace(AFTER_LABEL, '').replace(BEFORE_LABEL, '');
    const url = urlOf(address);
    if (holdsFaultyLink(before, label, position === 0) || !URL.canParse(url, 'https://example.org'))
      refuse(before.trim() + address);
    links.push({ label: label || address.replace(/^(https?:\/\/|mailto:|tel: *)|(?<=.)\/$/gi, ''), url });
    position = index + found.length;
  }
  const rest = text
    .slice(position)
    .replace(BEFORE_LABEL, '')
    .replace(/[\s}\]]+$/, '');
  return rest ? refuse(rest) : links;
}

/** Gives each link as `[label](address)`. */
export const footerLinks: Kind<string[]> = {
  hint: 'links',
  isList: true,
  parse: (value) => readLinks(value).map(({ label, url }) => `[${label}](${url})`),
};
