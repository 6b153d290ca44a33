// Reads links as people list them: `Imprint=https://…`, `Imprint: https://…`, `[Imprint](https://…)`, or an address alone.
import { expected, type Kind } from './kinds.js';

export interface FooterLink {
  label: string;
  url: string;
}

/** How an address begins. A bare domain counts only right after `=`, since a label may be a domain too. */
const STARTS = [
  String.raw`https?:\/\/|mailto:|tel:|www\.`,
  String.raw`[\w.+-]+@[\w-]+\.`,
  String.raw`\/(?=[\w#?.~%),-]|$)`,
  String.raw`(?<==\s*)[\w-]+\.[a-z]{2}`,
].join('|');

/** A comma or semicolon belongs to the address before a number, a parameter (`;z=3`), or a last word (`/a,b`). */
const INNER_SEPARATOR = String.raw`[,;](?!${STARTS})(?=-?\d|\w+=(?!\s|${STARTS})|[\w.%-]+(?:[,;)>]|$))`;

const ADDRESS = new RegExp(String.raw`(?<=^|[\s=|<(,;"'])(?:${STARTS})(?:[^\s,;"<>]|${INNER_SEPARATOR})*`, 'gim');

const BEFORE_LABEL = /^[\s,;|·"'{[>)]+/;
const AFTER_LABEL = /(\]\s*\(|[\s=:|<"'-]+)$/;

function refuse(text: string): never {
  return expected('links such as Imprint=https://example.org/imprint, Help=help@example.org', text);
}

function urlOf(address: string): string {
  if (/^(https?:|mailto:|tel:|\/)/i.test(address)) return address;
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
    if (/[\r\n]|:\/\//.test(label) || !URL.canParse(url, 'https://example.org')) refuse(before.trim() + address);
    links.push({ label: label || address.replace(/^(https?:\/\/|mailto:|tel:)|(?<=.)\/$/gi, ''), url });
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
