import contentDisposition from 'content-disposition';
import { splitExtension } from '../files/paths.js';
import { fingerprint } from '../support/ids.js';

/** Some clients percent-decode `filename`, so a percent sign is not safe in it either. */
const NOT_PLAIN_ASCII = /[^\x20-\x7e]|[%"\\/]/gu;

/** Drops accents. Where more is lost than that, a hash of the name keeps it apart from others that lose as much. */
function asciiName(name: string): string {
  const unaccented = name.normalize('NFD').replace(/(?<=[a-z])\p{M}+/giu, '');
  if (unaccented.search(NOT_PLAIN_ASCII) < 0) return unaccented;
  const [stem, extension] = splitExtension(unaccented.replace(NOT_PLAIN_ASCII, '_'));
  return `${stem}-${fingerprint(name).slice(0, 6)}${extension}`;
}

/**
 * The name goes in `filename*` (RFC 6266), and in ASCII in `filename` for clients that know only that. curl is one of
 * them, but saves the bytes of `filename` as they are, so it gets UTF-8 there.
 */
export function dispositionOf(type: 'inline' | 'attachment', name: string, userAgent: string): string {
  if (!userAgent.startsWith('curl/')) return contentDisposition(name, { type, fallback: asciiName(name) });
  // Node writes each character of a header as one byte.
  return `${type}; filename="${Buffer.from(name.replace(/[\p{Cc}"\\]/gu, '_')).toString('latin1')}"`;
}
