// Multipart bodies written by hand, and the form reader's view of them.
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { expect } from 'vitest';
import { formLimits } from '../../server/multipart/limits.js';
import { readForm } from '../../server/multipart/read-form.js';

export const FORM = 'multipart/form-data; boundary=B';
const LIMITS = formLimits({ maxTransferSize: Infinity, maxFiles: 50, maxFields: 50, maxFieldsSize: 10_000 });

// Bodies are strings of one character for each byte.
export const utf8 = (string) => Buffer.from(string).toString('latin1');
export const part = (parameters, content = 'x', ...headers) =>
  [`Content-Disposition: form-data; ${parameters}`, ...headers, '', content].join('\r\n');
export const body = (parts, boundary = 'B') =>
  `${parts.map((one) => `--${boundary}\r\n${one}\r\n`).join('')}--${boundary}--\r\n`;
export const group = (parts, boundary) =>
  part('name="all"', body(parts, boundary), `Content-Type: multipart/mixed; boundary=${boundary}`);

export function open(stream, { type = FORM, fallbackCharset = 'windows-1252', length, userAgent, ...limits } = {}) {
  stream.headers ??= { 'content-type': type, 'content-length': length, 'user-agent': userAgent };
  return readForm(stream, { limits: { ...LIMITS, ...limits }, fallbackCharset });
}

/** Fields as [name, value], files as [name, filename, content], or the refusal as a string. */
export async function readPieces(pieces, options) {
  const entries = [];
  try {
    const chunks = pieces.filter(Boolean).map((piece) => Buffer.from(piece, 'latin1'));
    for await (const entry of open(Readable.from(chunks), options)) {
      entries.push([entry, entry.kind === 'file' && (await buffer(entry.content)).toString('latin1')]);
    }
    return entries.map(([one, content]) =>
      one.kind === 'file' ? [one.name, one.filename, content] : [one.name, one.value],
    );
  } catch (error) {
    if (error.name !== 'Refusal') throw error;
    return `${error.code}: ${error.message}`;
  }
}

/** Reads a body whole and byte by byte, which must agree. */
export async function read(whole, options) {
  const result = await readPieces([whole], options);
  expect(await readPieces([...whole], options)).toEqual(result);
  return result;
}
