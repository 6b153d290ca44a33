import { isAscii, isUtf8 } from 'node:buffer';
import { Refusal } from '../../shared/errors.js';
import { quote } from '../support/quote.js';

export const PERCENT_ESCAPE = /%([0-9a-f]{2})/gi;
/** Charset labels that cannot be trusted, since libraries put them on text in any encoding. */
const VAGUE_LABEL = /^(utf-?8|(us-)?ascii|)$/i;
const MAX_LABEL_LENGTH = 64;

/** The standard name of a character set, or undefined when Node cannot decode it. */
export function findCharset(label: string): string | undefined {
  // A form's label is looked up for each of its names and values.
  if (label.length > MAX_LABEL_LENGTH) return undefined;
  // Java spells ISO-8859-1 as ISO8859_1.
  for (const spelling of [label, label.replaceAll('_', '-')]) {
    try {
      return new TextDecoder(spelling).encoding;
    } catch {
      continue;
    }
  }
  return undefined;
}

/** Reads bytes in their declared character set. With none, or with UTF-8 that is not valid, `fallback` applies. */
export function decodeText(bytes: Buffer, declared: string | undefined, fallback: string): string {
  const label = declared?.trim() ?? '';
  const vague = VAGUE_LABEL.test(label);
  if (vague && isUtf8(bytes)) return bytes.toString();

  const charset = findCharset(vague ? fallback : label);
  if (charset === undefined) {
    if (isAscii(bytes)) return bytes.toString();
    throw new Refusal('invalid_form', `The form names the character set ${quote(label)}, which is unknown here.`);
  }
  try {
    const decoder = new TextDecoder(charset, { fatal: true });
    // Without `stream`, Node 20 reads windows-1252 as Latin-1, and loses the euro sign and the curly quotes.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    throw new Refusal('invalid_form', `The text ${quote(bytes.toString())} is not valid ${charset}.`);
  }
}

/** Turns each match of `escape`, whose first group is two hex digits, into that byte. One character is one byte. */
export function unescapeBytes(text: string, escape: RegExp): Buffer {
  return Buffer.from(
    text.replace(escape, (_, hex: string) => String.fromCharCode(parseInt(hex, 16))),
    'latin1',
  );
}
