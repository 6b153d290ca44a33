import { Refusal } from '../../shared/errors.js';
import { quote } from '../support/quote.js';
import { unescapeBytes } from './charsets.js';

type Bytes = AsyncIterable<Buffer>;

/** Undoes a part's Content-Transfer-Encoding. `label` names the part in a refusal. */
export function decodeTransfer(content: Bytes, encoding: string, label: string): Bytes {
  const name = encoding.trim().toLowerCase();
  if (/^([78]-?bit|binary|)$/.test(name)) return content;
  if (name === 'base64') return decodeBase64(content, label);
  if (name === 'quoted-printable') return decodeQuotedPrintable(content);
  throw new Refusal('invalid_form', `${label} has the unknown Content-Transfer-Encoding ${quote(encoding)}.`);
}

/** `Buffer.from` skips foreign characters and stops at the first padding, so both are looked for here. */
async function* decodeBase64(content: Bytes, label: string): AsyncGenerator<Buffer> {
  const decode = (text: string): Buffer => {
    const bytes = Buffer.from(text, 'base64');
    if (/^[A-Za-z0-9+/]*$/.test(text) && text.length % 4 !== 1) return bytes;
    if (/^[A-Za-z0-9+/]+={1,2}$/.test(text) && text.length % 4 === 0) return bytes;
    throw new Refusal('invalid_form', `${label} is marked as base64, but is not valid base64.`);
  };
  let rest = '';
  for await (const chunk of content) {
    const text = rest + chunk.toString('latin1').replace(/[ \t\r\n]+/g, '');
    const whole = text.length - (text.length % 4);
    rest = text.slice(whole);
    // A client that encodes block by block pads each block.
    const blocks = text.slice(0, whole).split(/(?<==)(?!=)/);
    if (whole > 0) yield Buffer.concat(blocks.map(decode));
  }
  if (rest) yield decode(rest);
}

async function* decodeQuotedPrintable(content: Bytes): AsyncGenerator<Buffer> {
  const decode = (text: string): Buffer =>
    Buffer.concat(text.split(/=\r?\n/).map((line) => unescapeBytes(line, /=([0-9a-f]{2})/gi)));
  let rest = '';
  for await (const chunk of content) {
    const text = rest + chunk.toString('latin1');
    rest = /=[^=]?$/.exec(text.slice(-2))?.[0] ?? '';
    yield decode(text.slice(0, text.length - rest.length));
  }
  if (rest) yield decode(rest);
}
