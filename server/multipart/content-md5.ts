import { Refusal } from '../../shared/errors.js';

/** A Content-MD5 header as hex. The standard asks for base64, and scripts often send what `md5sum` prints. */
export function readContentMd5(header: string | undefined): string | undefined {
  const text = header?.trim();
  if (text === undefined) return undefined;
  if (/^[\da-f]{32}$/i.test(text)) return text.toLowerCase();
  if (/^[A-Za-z\d+/]{22}(==)?$/.test(text)) return Buffer.from(text, 'base64').toString('hex');
  throw new Refusal('invalid_request', 'Content-MD5 must be an MD5 in base64, or as 32 hex digits.');
}
