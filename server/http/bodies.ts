import type { IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { ByteReader } from '../../shared/bytes.js';
import { Refusal } from '../../shared/errors.js';
import { formatSize } from '../../shared/sizes.js';
import { collect } from '../support/bytes.js';
import { disposable } from '../support/spent-buffers.js';
import { SECOND } from '../support/time.js';
import { headerOf, type App } from './request.js';
import { wantsPage } from './send-page.js';
import { bodyWasTaken, isBodyTaken, rebuiltBodyOf } from './taken-bodies.js';

/** The bytes that a request body must deliver in each `stallSeconds`. It stops slowloris clients, not slow links. */
const MIN_PROGRESS_BYTES = 1024;
/** Socket buffers hide a slow client's progress, so a response may stall for this many times `stallSeconds`. */
const RESPONSE_STALL_FACTOR = 10;
/** Lets a proxy read the response before the connection is reset. Otherwise it would mark this node as failed. */
const HANG_UP_MS = 15;

export function connectionEnded(cause?: unknown): Refusal {
  return new Refusal('incomplete_body', 'The connection ended before the body did.', {}, { cause });
}

/** Streams the request body. It throws if the connection is cut. Leaving the loop early keeps the connection open. */
export async function* bodyOf({ raw }: FastifyRequest): AsyncGenerator<Uint8Array> {
  if (isBodyTaken(raw)) throw bodyWasTaken(raw);
  try {
    const pieces: AsyncIterable<Uint8Array> = raw.iterator({ destroyOnReturn: false });
    for await (const piece of pieces) yield disposable(piece);
  } catch (cause) {
    throw connectionEnded(cause);
  }
}

/** For JSON and short forms, which a host's body parser may have read already. */
export async function* textBodyOf(request: FastifyRequest): AsyncGenerator<Uint8Array> {
  const rebuilt = rebuiltBodyOf(request.raw);
  yield* rebuilt ? [rebuilt] : bodyOf(request);
}

/** How long a response may wait for its client to read. */
export function responseStallMs(stallSeconds: number): number {
  return RESPONSE_STALL_FACTOR * stallSeconds * SECOND;
}

export function declaredLength(request: FastifyRequest): number | undefined {
  const length = headerOf(request, 'content-length');
  return length === undefined ? undefined : Number(length);
}

/** The fields of a short URL-encoded body. */
export async function readSmallForm(request: FastifyRequest, limit = 64 * 1024): Promise<URLSearchParams> {
  const body = await collect(new ByteReader(textBodyOf(request)).upTo(limit + 1));
  if (body.length <= limit) return new URLSearchParams(body.toString());
  throw new Refusal('request_too_large', `The body is larger than the limit of ${formatSize(limit)}.`, { limit });
}

/** Closes the connection shortly after the response, so that the client stops sending a body that is not needed. */
export function hangUpAfter({ raw: response, request: { raw } }: FastifyReply): void {
  response.once('finish', () => setTimeout(() => raw.complete || raw.destroy(), HANG_UP_MS).unref());
}

/**
 * Reads and discards the rest of a refused body for up to `timeoutMs`, because many clients read the response only once
 * they have sent everything. A browser's body is drained for as long as it keeps arriving: otherwise Firefox shows a
 * connection error instead of our error page.
 */
function drain(request: FastifyRequest, timeoutMs: number): void {
  const { raw } = request;
  let progress = 0;
  const timer = setTimeout(() => {
    if (wantsPage(request) && progress >= MIN_PROGRESS_BYTES) timer.refresh();
    else raw.destroy();
    progress = 0;
  }, timeoutMs).unref();
  raw.unpipe().removeAllListeners('readable').removeAllListeners('data');
  raw
    .on('data', (piece: Uint8Array) => (progress += piece.length))
    .once('end', () => clearTimeout(timer))
    .resume();
}

/**
 * Without keep-alive, Node destroys the socket right after the response, and a client that is still sending gets a
 * reset instead of that response. This half-closes the socket, so that the body can be drained.
 */
function halfCloseAfterResponse(request: IncomingMessage, response: ServerResponse): void {
  if (request.complete !== false || response.shouldKeepAlive !== false || response.headersSent) return;
  const { socket } = request;
  response.shouldKeepAlive = true;
  response.removeHeader('connection');
  response.once('finish', () => socket.end());
  request.once('end', () => response.writableFinished && socket.destroySoon());
}

/** Turns off Fastify's body parsers, since routes stream their bodies, and adds stall timeouts and draining. */
export function registerBodyHandling(app: App, stallSeconds: number): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', (_request, _body, done) => done(null));

  app.addHook('onRequest', async ({ raw, headers }, reply) => {
    if (!Number(headers['content-length']) && !headers['transfer-encoding']) return;
    const { socket } = raw;
    let seen = socket.bytesRead;
    const watch = setInterval(() => {
      const progress = socket.bytesRead - seen;
      seen = socket.bytesRead;
      if (raw.complete || reply.sent) return clearInterval(watch);
      // Unread bytes in the buffer mean that the service is the slow side, not the client.
      if (progress >= MIN_PROGRESS_BYTES || raw.readableLength > 0) return;
      reply.raw.once('finish', () => {
        // The route will now fail to read the body, and Fastify would log that as an error.
        reply.log = reply.log.child({}, { level: 'silent' });
        raw.destroy();
      });
      const detail = `The body brought less than ${formatSize(MIN_PROGRESS_BYTES)} in ${stallSeconds} seconds.`;
      void reply.header('connection', 'close').send(new Refusal('request_timeout', detail));
    }, stallSeconds * SECOND).unref();
    reply.raw.once('close', () => clearInterval(watch));
  });

  // Times out a client that never reads the response. It would hold buffers, and the disk space of a deleted file.
  app.addHook('onSend', (_request, { raw }, _payload, done) => {
    if (raw.socket instanceof Socket) raw.setTimeout(responseStallMs(stallSeconds), () => raw.destroy());
    done();
  });

  app.addHook('onSend', (request, reply, _payload, done) => {
    halfCloseAfterResponse(request.raw, reply.raw);
    done();
  });

  app.addHook('onResponse', async (request) => {
    if (request.raw.complete === false && !request.raw.destroyed) drain(request, stallSeconds * SECOND);
  });
}
