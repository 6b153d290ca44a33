import { isUtf8 } from 'node:buffer';
import { decodeText, findCharset, PERCENT_ESCAPE, unescapeBytes } from './charsets.js';
import type { HeaderValue } from './header-values.js';

/** The character sets of a form. `declared` changes when its `_charset_` field arrives. */
export interface FormCharsets {
  declared?: string;
  readonly fallback: string;
  /** Whether the client is one that percent-encodes whole file names. */
  readonly encodesFilenames: boolean;
}

/** The only percent escapes that browsers write. They do not escape `%` itself, so any other is part of the name. */
const BROWSER_ESCAPE = /%(22|0D|0A)/g;
const ENCODED_WORD = String.raw`=\?([\w.:-]+)(?:\*[\w-]+)?\?([bq])\?([^?]*)\?=`;

/** The `name` or `filename` of a Content-Disposition, in whichever way the client encoded it. */
export function decodeParameter({ parameters }: HeaderValue, key: string, charsets: FormCharsets): string | undefined {
  const plain = parameters.get(key);
  const extended = readExtended(parameters, key);
  if (extended && (!plain || findCharset(extended.charset ?? 'utf-8'))) {
    return decodeText(extended.bytes, extended.charset, charsets.fallback);
  }
  if (!plain) return undefined;
  const decoded = key === 'filename' && charsets.encodesFilenames ? percentDecoded(plain.text) : undefined;
  if (decoded !== undefined) return decoded;
  // Backslashes count only after decoding: in Shift_JIS and GBK that byte is also half of many letters.
  const text = decodeText(unescapeBytes(plain.text, BROWSER_ESCAPE), charsets.declared, charsets.fallback);
  return decodeWords(plain.escaped ? text.replace(/\\(["\\])/g, '$1') : text, charsets.fallback);
}

/**
 * Python's aiohttp percent-encodes file names. From any other client, `a%20b.txt` may be the file's real name, as it
 * often is after a download.
 */
export function encodesFilenames(userAgent = ''): boolean {
  return /\baiohttp\//.test(userAgent);
}

/** Undefined unless encoding the result gives `text` again, since aiohttp can also be told to send names as they are. */
function percentDecoded(text: string): string | undefined {
  const bytes = unescapeBytes(text, PERCENT_ESCAPE);
  const escape = (char: string): string => `%${Buffer.from(char, 'latin1').toString('hex').toUpperCase()}`;
  const encoded = bytes.toString('latin1').replace(/[^\w.~-]/g, escape);
  return encoded === text && isUtf8(bytes) ? bytes.toString() : undefined;
}

/** RFC 2231: `key*=charset'language'text`, or the same in the pieces `key*0*`, `key*1*`, … */
function readExtended(
  parameters: HeaderValue['parameters'],
  key: string,
): { bytes: Buffer; charset?: string } | undefined {
  const pieces: Buffer[] = [];
  let charset: string | undefined;
  for (let index = 0; ; index++) {
    const encoded = parameters.get(`${key}*${index}*`) ?? (index === 0 ? parameters.get(`${key}*`) : undefined);
    const piece = encoded ?? parameters.get(`${key}*${index}`);
    if (!piece) return index === 0 ? undefined : { bytes: Buffer.concat(pieces), charset };
    const prefix = encoded && index === 0 ? /^([^']*)'[^']*'/.exec(piece.text) : null;
    if (prefix?.[1]) charset = prefix[1];
    const text = piece.text.slice(prefix?.[0].length);
    pieces.push(encoded ? unescapeBytes(text, PERCENT_ESCAPE) : Buffer.from(text, 'latin1'));
  }
}

/** RFC 2047. Words that follow each other are joined as bytes, because encoders split them inside a letter. */
export function decodeWords(text: string, fallback: string): string {
  return text.replace(new RegExp(String.raw`${ENCODED_WORD}(?:\s*${ENCODED_WORD})*`, 'gi'), (run) => {
    const groups: { charset: string; pieces: Buffer[] }[] = [];
    for (const [, label = '', kind = '', content = ''] of run.matchAll(new RegExp(ENCODED_WORD, 'gi'))) {
      const charset = findCharset(label);
      if (!charset) return run;
      if (groups.at(-1)?.charset !== charset) groups.push({ charset, pieces: [] });
      const bytes =
        kind.toLowerCase() === 'b'
          ? Buffer.from(content, 'base64')
          : unescapeBytes(content.replaceAll('_', ' '), /=([0-9a-f]{2})/gi);
      groups.at(-1)?.pieces.push(bytes);
    }
    return groups.map(({ charset, pieces }) => decodeText(Buffer.concat(pieces), charset, fallback)).join('');
  });
}

/**
 * Old browsers send the file's full path on the sender's disk. A relative path comes from a folder picker, and is kept.
 */
export function withoutLocalPath(filename: string): string {
  if (!/^([a-z]:)?[\\/]/i.test(filename)) return filename;
  return filename.slice(Math.max(filename.lastIndexOf('\\'), filename.lastIndexOf('/')) + 1);
}
