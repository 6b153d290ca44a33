// Bodies with a Content-Encoding are refused. The header may mean "decompress this", or may only describe a .gz file
// that should be stored as it is. A wrong guess either way would give a link with the wrong bytes.
import { Refusal } from '../../shared/errors.js';
import { quote } from '../support/quote.js';
import { findCharset } from './charsets.js';

const NO_CODING = /^(identity|none|binary|[78]-?bit|chunked|)$/i;

/**
 * Refuses `subject` if `header` names a coding. A charset there, as Java clients often send, is harmless and passes.
 */
export function checkUncoded(subject: string, header: string, codings = ''): void {
  const names = codings.split(',').map((name) => name.trim());
  const coding = names.find((name) => !NO_CODING.test(name) && !findCharset(name));
  if (coding === undefined) return;
  const detail = `${subject} has the ${header} ${quote(coding)}. Send the file as it is to be downloaded, without that header.`;
  throw new Refusal('unsupported_body', detail);
}
