import type { IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Refusal } from '../../shared/errors.js';
import { formatSize } from '../../shared/sizes.js';
import { ByteReader, collect } from '../support/bytes.js';
import { disposable } from '../support/spent-buffers.js';
import { SECOND } from '../support/time.js';
import { headerOf, type App } from './request.js';
import { wantsPage } from './send-page.js';

/** What a body must bring in each `stallSeconds`: far less than any real connection, far more than a trickle. */
const LEAST_PROGRESS = 1024;
/** Buffers on the way hide a slow reader's progress, so an answer may stand still for this many `stallSeconds`. */
const READER_PATIENCE = 10;
/** Time for a proxy to read the answer. It would take a reset for a failure of this node. */
const HANG_UP_MS = 15;

/** The body as it arrives. It throws when the connection is cut, and leaving it early keeps the connection open. */
export async function* bodyOf({ raw }: FastifyRequest): AsyncGenerator<Uint8Array> {
  try {
    const pieces: AsyncIterable<Uint8Array> = raw.iterator({ destroyOnReturn: false });
    for await (const piece of pieces) yield disposable(piece);
  } catch (cause) {
    throw new Refusal('incomplete_body', 'The connection ended before the body did.', {}, { cause });
  }
}

export function declaredLength(request: FastifyRequest): number | undefined {
  const length = headerOf(request, 'content-length');
  return length === undefined ? undefined : Number(length);
}

/** The fields of a short URL-encoded body. */
export async function readSmallForm(request: FastifyRequest, limit = 64 * 1024): Promise<URLSearchParams> {
  const body = await collect(new ByteReader(bodyOf(request)).upTo(limit + 1));
  if (body.length <= limit) return new URLSearchParams(body.toString());
  throw new Refusal('request_too_large', `The body is larger than the limit of ${formatSize(limit)}.`, { limit });
}

/** Ends the connection soon after the answer, and so spares the client the rest of its body. */
export function hangUpAfter({ raw: response, request: { raw } }: FastifyReply): void {
  response.once('finish', () => setTimeout(() => raw.complete || raw.destroy(), HANG_UP_MS).unref());
}

/**
 * Many clients read no answer while they are still sending, so the rest of a refused body is read and dropped for
 * `patienceMs`. A browser's is read for as long as it keeps coming: Firefox shows a cut connection, not the answer.
 */
function drain(request: FastifyRequest, patienceMs: number): void {
  const { raw } = request;
  let progress = 0;
  const timer = setTimeout(() => {
    if (wantsPage(request) && progress >= LEAST_PROGRESS) timer.refresh();
    else raw.destroy();
    progress = 0;
  }, patienceMs).unref();
  raw.unpipe().removeAllListeners('readable').removeAllListeners('data');
  raw
    .on('data', (piece: Uint8Array) => (progress += piece.length))
    .once('end', () => clearTimeout(timer))
    .resume();
}

/** Node destroys a connection that is not kept alive as soon as it has answered. Closing only our half lets it drain. */
function closeGently(request: IncomingMessage, response: ServerResponse): void {
  if (request.complete !== false || response.shouldKeepAlive !== false || response.headersSent) return;
  const { socket } = request;
  response.shouldKeepAlive = true;
  response.removeHeader('connection');
  response.once('finish', () => socket.end());
  request.once('end', () => response.writableFinished && socket.destroySoon());
}

/** Routes read their bodies themselves, as streams. No body or answer may take for ever, and no body is left unread. */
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
      // While bytes wait to be read, it is the service that is slow.
      if (progress >= LEAST_PROGRESS || raw.readableLength > 0) return;
      reply.raw.once('finish', () => {
        // The route will now fail to read the body, and Fastify would log that as an error.
        reply.log = reply.log.child({}, { level: 'silent' });
        raw.destroy();
      });
      const detail = `The body brought less than ${formatSize(LEAST_PROGRESS)} in ${stallSeconds} seconds.`;
      void reply.header('connection', 'close').send(new Refusal('request_timeout', detail));
    }, stallSeconds * SECOND).unref();
    reply.raw.once('close', () => clearInterval(watch));
  });

  // Otherwise a client that never reads would keep its buffers, and the space of a file that was deleted since.
  app.addHook('onSend', (_request, { raw }, _payload, done) => {
    if (raw.socket instanceof Socket) raw.setTimeout(READER_PATIENCE * stallSeconds * SECOND, () => raw.destroy());
    done();
  });

  app.addHook('onSend', (request, reply, _payload, done) => {
    closeGently(request.raw, reply.raw);
    done();
  });

  app.addHook('onResponse', async (request) => {
    if (request.raw.complete === false && !request.raw.destroyed) drain(request, stallSeconds * SECOND);
  });
}
