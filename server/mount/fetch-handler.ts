// Answers a web `Request` with the same routes as any other. Each goes through Node's own HTTP client and server over a
// connection in memory. So the routes get a real request, and streaming, backpressure and aborts work as on a network.
import { once } from 'node:events';
import { createServer, request as sendRequest } from 'node:http';
import type { ClientRequest, IncomingMessage, RequestListener } from 'node:http';
import { MiB } from '../../shared/chunks.js';
import { noteTakenBody } from '../http/taken-bodies.js';
import { connectInMemory } from './memory-connection.js';

/** What a web `Request` does not carry. */
export interface FetchDetails {
  /** The visitor's IP address, for `rateLimit`, `addressQuota`, `insideNetworks` and `trustProxy`. */
  address?: string | undefined;
  /** Whoever the host's login has found. `authorize` gets it as `request.raw.user`. */
  user?: unknown;
}

export type FetchHandler = (request: Request, details?: FetchDetails | object) => Promise<Response>;

/** These describe one connection, and the host has another with its client. */
const CONNECTION_HEADERS = ['connection', 'keep-alive', 'upgrade', 'expect'];

function announcesBody({ method, headers }: Request): boolean {
  if (method === 'GET' || method === 'HEAD') return false;
  return Number(headers.get('content-length')) > 0 || headers.has('transfer-encoding');
}

/** SvelteKit drops a body that has no Content-Type, which must not pass for an empty file. */
function isBodyTaken(request: Request): boolean {
  return request.body ? request.bodyUsed || request.body.locked : announcesBody(request);
}

function headersToSend(request: Request, hasBody: boolean): Record<string, string> {
  const headers = new Headers(request.headers);
  for (const name of CONNECTION_HEADERS) headers.delete(name);
  headers.set('host', new URL(request.url).host);
  if (!hasBody) for (const name of ['content-length', 'transfer-encoding']) headers.delete(name);
  else if (!headers.has('content-length') && !headers.has('transfer-encoding')) {
    headers.set('transfer-encoding', 'chunked');
  }
  return Object.fromEntries(headers);
}

/** Stops when the exchange ends. It never cancels the body: some hosts would drop the connection, and the answer with it. */
async function sendBody(body: ReadableStream<Uint8Array>, outgoing: ClientRequest): Promise<void> {
  const ended = new AbortController();
  outgoing.once('close', () => ended.abort());
  for await (const piece of body.values({ preventCancel: true })) {
    if (outgoing.destroyed) return;
    if (!outgoing.write(piece)) await once(outgoing, 'drain', { signal: ended.signal });
  }
  outgoing.end();
}

/** Reads only as the host does. `Readable.toWeb` would read thousands of pieces ahead on Node 20. */
function streamOf(incoming: IncomingMessage, stallMs: number): ReadableStream<Uint8Array> {
  const pieces: AsyncIterator<Uint8Array> = incoming[Symbol.asyncIterator]();
  // A response that nobody reads would hold its buffers and its file for ever.
  const giveUpLater = (): NodeJS.Timeout => setTimeout(() => incoming.destroy(), stallMs).unref();
  let stall = giveUpLater();
  return new ReadableStream(
    {
      async pull(controller) {
        clearTimeout(stall);
        const next = await pieces.next();
        if (next.done) return controller.close();
        controller.enqueue(next.value);
        stall = giveUpLater();
      },
      cancel() {
        clearTimeout(stall);
        incoming.destroy();
      },
    },
    { highWaterMark: 0 },
  );
}

function responseOf(incoming: IncomingMessage, { method }: Request, stallMs: number): Response {
  const headers = new Headers();
  for (const [name, values = []] of Object.entries(incoming.headersDistinct)) {
    if (name === 'transfer-encoding' || CONNECTION_HEADERS.includes(name)) continue;
    for (const value of values) headers.append(name, value);
  }
  const status = incoming.statusCode;
  const isEmpty = method === 'HEAD' || status === 204 || status === 304;
  if (isEmpty) incoming.resume();
  return new Response(isEmpty ? null : streamOf(incoming, stallMs), { status, headers });
}

export function fetchHandler(listener: RequestListener, responseStallMs: number): FetchHandler {
  const preparations = new WeakMap<object, (request: IncomingMessage) => void>();
  // It never listens. The host has applied its own limit on headers.
  const httpServer = createServer({ maxHeaderSize: MiB }, (request, response) => {
    preparations.get(request.socket)?.(request);
    listener(request, response);
  });

  return async (request, details) => {
    // A host that is given this function as it is passes a second argument of its own, such as Next.js's `{ params }`.
    const { address, user } = Object(details) as FetchDetails;
    const { protocol, pathname, search } = new URL(request.url);
    const isTaken = isBodyTaken(request);
    const body = isTaken ? null : request.body;
    const { client, server } = connectInMemory({
      remoteAddress: address,
      ...(protocol === 'https:' && { encrypted: true }),
    });
    preparations.set(server, (incoming) => {
      Object.assign(incoming, { user });
      if (isTaken) noteTakenBody(incoming);
    });
    httpServer.emit('connection', server);

    const outgoing = sendRequest({
      method: request.method,
      path: pathname + search,
      headers: headersToSend(request, body !== null),
      maxHeaderSize: MiB,
      signal: request.signal,
      createConnection: () => client,
    });
    // A body that is longer or shorter than its Content-Length fails, instead of being stored in part.
    Object.assign(outgoing, { strictContentLength: true });
    outgoing.flushHeaders();
    if (body) sendBody(body, outgoing).catch(() => outgoing.destroy());
    else outgoing.end();

    const incoming = await new Promise<IncomingMessage | undefined>((resolve) => {
      outgoing.once('response', resolve).on('error', () => resolve(undefined));
    });
    // The request was cut, so probably nobody reads this. A rejection would fill the host's log.
    if (!incoming) return new Response('The request was cut before it could be answered.\n', { status: 503 });
    return responseOf(incoming, request, responseStallMs);
  };
}
