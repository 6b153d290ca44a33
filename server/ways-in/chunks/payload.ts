// Web application firewalls refuse PUT and raw bodies. So what a PUT carries raw, a POST may carry as the one part of a
// multipart/form-data body.
import fastifyMultipart, { type FastifyMultipartBaseOptions } from '@fastify/multipart';
import type { FastifyRequest } from 'fastify';
import { Refusal } from '../../../shared/errors.js';
import { bodyOf, connectionEnded, declaredLength } from '../../http/bodies.js';
import { headerOf, type App } from '../../http/request.js';
import { acceptOnlyJson } from '../../http/validation.js';
import { checkUncoded } from '../../multipart/content-codings.js';
import { messageOf } from '../../support/system-errors.js';
import { inflated } from './inflate.js';

/** The bytes that a request carries, unwrapped and inflated. */
export interface Payload {
  bytes: AsyncIterable<Uint8Array>;
  /** Known in advance for a compressed body, and for a raw one with a Content-Length. */
  length: number | undefined;
}

/** Overrides the options of a host application's own @fastify/multipart. The routes enforce their own size limits. */
const ONE_STREAMED_PART: FastifyMultipartBaseOptions = {
  isPartAFile: () => true,
  limits: { parts: 1, files: 1, fileSize: Infinity },
};

/** Request properties that @fastify/multipart adds, and that a host application may use for something else. */
const COMMON_DECORATORS = ['file', 'files', 'parts'];

/** Prepares `scope` for routes that call `payloadOf`. */
export async function acceptMultipartPayloads(scope: App): Promise<void> {
  // Registering throws if one of its decorators exists, as they all do where the host has registered it already.
  if (COMMON_DECORATORS.some((name) => scope.hasRequestDecorator(name))) return;
  await scope.register(fastifyMultipart);
  // This parser only marks a request as multipart, and a host's `attachFieldsToBody` hook would then buffer the body.
  scope.removeContentTypeParser('multipart/form-data');
}

/** Prepares `scope` for routes to which the engine sends JSON: behind a firewall it wraps every body, for any route. */
export async function acceptJsonPayloads(scope: App): Promise<void> {
  await acceptMultipartPayloads(scope);
  acceptOnlyJson(scope, wrappedJsonOf);
}

/** Whether `acceptMultipartPayloads` can do its work in `app`. */
export function canReadMultipart(app: App): boolean {
  return app.hasDecorator('multipartErrors') || !COMMON_DECORATORS.some((name) => app.hasRequestDecorator(name));
}

/** Compression has a header of its own, because proxies and firewalls act on Content-Encoding. */
export function payloadOf(request: FastifyRequest): Payload {
  const length = headerOf(request, 'softdrop-inflated-length');
  if (length === undefined) return unwrapped(request);
  if (!/^\d{1,15}$/.test(length)) {
    throw new Refusal('invalid_request', 'Softdrop-Inflated-Length must be a number of bytes.');
  }
  return { bytes: inflated(unwrapped(request).bytes, Number(length)), length: Number(length) };
}

/**
 * JSON may come as the one part too, since firewalls limit its length and its number of values. Any site can post a
 * form without a CORS preflight, though. The owner's header rules that out, as the JSON type otherwise does.
 */
function wrappedJsonOf(request: FastifyRequest): AsyncIterable<Uint8Array> {
  if (headerOf(request, 'softdrop-owner') !== undefined) return unwrapped(request).bytes;
  throw new Refusal('unsupported_body', 'Send application/json. JSON in a multipart body needs Softdrop-Owner.');
}

function unwrapped(request: FastifyRequest): Payload {
  if (request.method === 'PUT') return { bytes: bodyOf(request), length: declaredLength(request) };
  if (!/^multipart\/form-data\s*;/i.test(headerOf(request, 'content-type') ?? '')) {
    const detail = 'A POST here takes multipart/form-data with one part. Send raw bytes with PUT.';
    throw new Refusal('unsupported_body', detail);
  }
  if (!request.server.hasDecorator('multipartErrors')) {
    throw new Refusal('unsupported_body', 'This installation cannot read multipart bodies here. Use PUT.');
  }
  return { bytes: onlyPartOf(request), length: undefined };
}

async function* onlyPartOf(request: FastifyRequest): AsyncGenerator<Uint8Array> {
  // The parser would wait for ever on a connection that closed before it began to listen.
  if (request.raw.destroyed) throw connectionEnded();
  // Marked only now that the host's hooks have run.
  request.isMultipart = () => true;
  let hasPart = false;
  try {
    for await (const { file, encoding } of request.files(ONE_STREAMED_PART)) {
      hasPart = true;
      checkUncoded('The part', 'Content-Transfer-Encoding', encoding);
      yield* file;
      if (file.truncated) throw new Refusal('request_too_large', 'The part is larger than this service reads.');
    }
  } catch (cause) {
    if (cause instanceof Refusal) throw cause;
    if (request.raw.destroyed && !request.raw.complete) throw connectionEnded(cause);
    const detail = `The body must be multipart/form-data with exactly one part: ${messageOf(cause)}.`;
    throw new Refusal('invalid_request', detail, {}, { cause });
  }
  if (!hasPart) throw new Refusal('invalid_request', 'The multipart body has no form-data part.');
}
