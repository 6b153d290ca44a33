// A host's body parser may read a request before it gets here. JSON and short forms are rebuilt from what it parsed.
// A file never is: parsing and writing it again would not give the sender's bytes.
import type { IncomingMessage } from 'node:http';
import { parseContentType } from '../multipart/header-values.js';
import { headerOf } from './request.js';

const parsedBodies = new WeakMap<IncomingMessage, unknown>();

/** Records that the host has read the body. `parsed` is what it made of it, if that is known. */
export function noteTakenBody(request: IncomingMessage, parsed?: unknown): void {
  parsedBodies.set(request, parsed);
}

export function isBodyTaken(request: IncomingMessage): boolean {
  return parsedBodies.has(request);
}

/** For the developer, who finds it in the log. The sender gets a 500. */
export function bodyWasTaken(request: IncomingMessage): Error {
  const type = parseContentType(headerOf(request, 'content-type')).mediaType || 'no Content-Type';
  return new Error(
    `A body parser or a hook of the host application reads the request's body (${type}) before Softdrop does. ` +
      "Mount Softdrop before it, or leave Softdrop's routes out of it.",
  );
}

/** Undoes what `express.urlencoded` does: a repeated name becomes an array, and `a[b]` may become an object. */
function fieldsOf(name: string, value: unknown): [string, string][] {
  if (Array.isArray(value)) return value.flatMap((one) => fieldsOf(name, one));
  if (typeof value !== 'object' || value === null) return [[name, String(value)]];
  return Object.entries(value).flatMap(([key, inner]) => fieldsOf(name ? `${name}[${key}]` : key, inner));
}

/** The JSON or the URL-encoded form that the host has parsed, as a body again. Undefined for anything else. */
export function rebuiltBodyOf(request: IncomingMessage): Buffer | undefined {
  const parsed = parsedBodies.get(request);
  if (parsed === undefined) return undefined;
  const { mediaType } = parseContentType(headerOf(request, 'content-type'));
  const isJson = mediaType === 'application/json';
  if (!isJson && mediaType !== 'application/x-www-form-urlencoded') return undefined;
  if (Buffer.isBuffer(parsed) || typeof parsed === 'string') return Buffer.from(parsed);
  return Buffer.from(isJson ? JSON.stringify(parsed) : new URLSearchParams(fieldsOf('', parsed)).toString());
}
