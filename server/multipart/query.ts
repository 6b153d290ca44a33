import type { Field } from '../../shared/wire.js';
import { decodeText, PERCENT_ESCAPE, unescapeBytes } from './charsets.js';

/** A URL's parameters as fields. `URLSearchParams` would damage those that an old page wrote in its own charset. */
export function readQuery(url: string, fallbackCharset: string): Field[] {
  const [, query = ''] = /\?(.*)/s.exec(url) ?? [];
  const pairs = query
    .split('&')
    .filter(Boolean)
    .map((pair) => /^([^=]*)=?(.*)$/s.exec(pair.replaceAll('+', ' '))?.slice(1) ?? []);
  const isCharset = ([name]: string[]): boolean => name?.toLowerCase() === '_charset_';
  const declared = pairs.find(isCharset)?.[1];
  const decode = (text = ''): string => decodeText(unescapeBytes(text, PERCENT_ESCAPE), declared, fallbackCharset);
  return pairs.filter((pair) => !isCharset(pair)).map(([name, value]) => [decode(name), decode(value)]);
}
