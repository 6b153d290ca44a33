// A body that is compressed for the way is not its sender's file. Nor is it sure that the sender means it to be unpacked:
// some programs label every .gz file so. It is refused, because either guess could give a link with the wrong bytes.
import { Refusal } from '../../shared/errors.js';
import { quote } from '../support/quote.js';
import { findCharset } from './charsets.js';

const NO_CODING = /^(identity|none|binary|[78]-?bit|chunked|)$/i;

/** `header` lists the codings of `subject`. Java programs often put a character set there, which changes no byte. */
export function checkUncoded(subject: string, header: string, codings = ''): void {
  const names = codings.split(',').map((name) => name.trim());
  const coding = names.find((name) => !NO_CODING.test(name) && !findCharset(name));
  if (coding === undefined) return;
  const detail = `${subject} has the ${header} ${quote(coding)}. Send the file as it is to be downloaded, without that header.`;
  throw new Refusal('unsupported_body', detail);
}
