import type { ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import { Readable } from 'node:stream';
import { TLSSocket } from 'node:tls';
import type { FastifyReply, FastifyRequest } from 'fastify';
import parseRange from 'range-parser';
import { ERRORS, Refusal } from '../../shared/errors.js';
import type { Range } from '../../shared/ranges.js';
import { inGroups, type Bytes } from '../support/bytes.js';
import { Pacer } from '../support/slices.js';
import { spend } from '../support/spent-buffers.js';
import { MINUTE } from '../support/time.js';
import type { Download } from '../transfers/download/contents.js';
import { userAgentOf } from './clients.js';
import { dispositionOf } from './content-disposition.js';
import { headerOf } from './request.js';

/** A page could load these from a link as its own code, so they are sent as plain bytes. */
const ACTIVE_TYPE = /html|xml$|script|css|wasm|node/;
/** A response up to this size is read whole before it begins, so that it can fail with a proper error. */
const TAIL_SIZE = 64 * 1024;
/** Only a few zips are compressed at once, so one that nobody reads is cut. */
const STALLED_STREAM_MS = 5 * MINUTE;

function lastModifiedOf({ modifiedAt }: Download): string | undefined {
  return modifiedAt === undefined ? undefined : new Date(modifiedAt).toUTCString();
}

export function isCached(request: FastifyRequest, { etag, encode }: Download): boolean {
  return !encode && (headerOf(request, 'if-none-match')?.includes(etag) ?? false);
}

/** The ETag that the client has, of those that begin with `prefix`. A proxy may have made it weak. */
export function cachedEtagOf(request: FastifyRequest, prefix: string): string | undefined {
  return headerOf(request, 'if-none-match')
    ?.match(/"[\w-]+"/g)
    ?.find((etag) => etag.startsWith(prefix));
}

/** The one range that the request asks for. Several are answered with the whole, as HTTP allows. */
export function rangeOf(reply: FastifyReply, download: Download): Range | undefined {
  const [{ request }, { size, etag }] = [reply, download];
  const isSame = [etag, lastModifiedOf(download)].includes(headerOf(request, 'if-range') ?? etag);
  const header = headerOf(request, 'range');
  if (download.encode || !header || !/^bytes=(\d+-\d*|-\d+)$/i.test(header.trim()) || !isSame) return undefined;
  // A suffix that is longer than the download means all of it, which range-parser would refuse.
  if (Number(/=-(\d+)/.exec(header)?.[1]) > size) return size > 0 ? [0, size] : undefined;
  const ranges = parseRange(size, header.trim());
  if (typeof ranges !== 'number' && ranges[0]) return [ranges[0].start, ranges[0].end + 1];
  reply.header('content-range', `bytes */${size}`);
  throw new Refusal('range_not_satisfiable', `The download has ${size} bytes.`);
}

/**
 * Holds the tail back until the source has ended, since the source may still refuse then. Also, a client may hang up as
 * soon as it has every byte, and if the source were still closing its file, the download would look cut.
 */
async function* withTailHeld(bytes: Bytes, length: number): AsyncGenerator<Uint8Array, void> {
  const tail: Uint8Array[] = [];
  const pacer = new Pacer();
  for await (const piece of bytes) {
    // A zip's headers are made without any wait for the disk, and a quick client's socket takes them without one too.
    if (pacer.isDue) await pacer.giveWay();
    length -= piece.length;
    if (length >= TAIL_SIZE) yield piece;
    else tail.push(piece);
  }
  yield* tail;
}

/** Frees the pieces that the socket has sent. */
function spendWhenSent(stream: Readable, response: ServerResponse): void {
  const written: Uint8Array[] = [];
  let writtenLength = 0;
  // Unlike `on`, this does not start the flow before Fastify has piped the stream.
  stream.prependListener('data', (piece: Uint8Array) => {
    while (written[0] && writtenLength - written[0].length >= response.writableLength) {
      writtenLength -= written[0].length;
      spend(written.splice(0, 1));
    }
    written.push(piece);
    writtenLength += piece.length;
  });
}

/** Reads the first piece at once, so that a missing file is an error and not a download that breaks off. */
async function beginStream(bytes: Bytes, length: number, reply: FastifyReply): Promise<Readable> {
  const onError = (error: unknown): void => {
    if (!(error instanceof Refusal)) return;
    // A link that is deleted or used up meanwhile is no fault of the service.
    const level = ERRORS[error.code].status >= 500 ? 'error' : 'info';
    reply.request.log[level]({ err: error.cause, code: error.code }, 'A download broke off');
  };
  const source = withTailHeld(bytes, length);
  const first = await source.next();
  const stream = Readable.from(source, { objectMode: false }).on('error', onError);
  if (!first.done) stream.unshift(first.value);
  spendWhenSent(stream, reply.raw);
  // `Readable.from` ends a generator only through a pending read.
  return stream.once('close', () => void source.return().catch(onError));
}

async function bodyOf(reply: FastifyReply, download: Download, [start, end]: Range): Promise<Uint8Array | Readable> {
  const bytes = download.read(start, end);
  if (end - start > TAIL_SIZE) return beginStream(bytes, end - start, reply);
  const pieces: Uint8Array[] = [];
  for await (const piece of bytes) pieces.push(piece);
  return pieces.length === 1 && pieces[0] ? pieces[0] : Buffer.concat(pieces);
}

interface Presentation {
  /** The browser shows it rather than saving it. */
  inline: boolean;
  /** How long any cache may give it out without asking again. */
  cacheSeconds: number;
}

/** A response with no `etag` cannot be resumed. */
function setCommonHeaders(reply: FastifyReply, etag: string | undefined, cacheSeconds: number): FastifyReply {
  return reply.headers({
    ...(etag !== undefined && { etag }),
    'accept-ranges': etag === undefined ? 'none' : 'bytes',
    'cache-control': `${cacheSeconds > 0 ? `public, max-age=${cacheSeconds}` : 'private, no-cache'}, no-transform`,
    'content-security-policy': "default-src 'none'; sandbox",
    'x-content-type-options': 'nosniff',
    'x-robots-tag': 'noindex',
    // Otherwise nginx spools the download to its own disk, and stalls the service after 1 GB.
    'x-accel-buffering': 'no',
  });
}

export function sendNotModified(reply: FastifyReply, etag: string, cacheSeconds: number): FastifyReply {
  return setCommonHeaders(reply, etag, cacheSeconds).code(304).send();
}

/** So a short response is whole before it begins, and a long one needs few writes. */
async function* inLargePieces(bytes: Bytes): AsyncGenerator<Uint8Array> {
  for await (const group of inGroups(bytes, TAIL_SIZE)) yield Buffer.concat(group);
}

/** In HTTP/1.0 a body of unknown length ends with its connection, so only a reset tells the client that it is short. */
function breakOff({ request, raw }: FastifyReply): void {
  const { httpVersion, socket } = request.raw;
  const isPlainTcp = socket instanceof Socket && !(socket instanceof TLSSocket) && socket.remotePort !== undefined;
  if (httpVersion === '1.0' && isPlainTcp && socket.writable) socket.resetAndDestroy();
  else raw.destroy();
}

/** Answers with bytes of unknown length. If they fail, the connection is cut, so that the client sees it. */
export async function sendStream(
  reply: FastifyReply,
  { name, mediaType }: Pick<Download, 'name' | 'mediaType'>,
  bytes: Bytes,
): Promise<FastifyReply> {
  const { request } = reply;
  // For HEAD with no body, Fastify would announce a length of 0.
  const body = request.method === 'HEAD' ? Readable.from([]) : await beginStream(inLargePieces(bytes), Infinity, reply);
  const stalling = setTimeout(() => breakOff(reply), STALLED_STREAM_MS).unref();
  body.once('error', () => reply.raw.headersSent && breakOff(reply));
  body.prependListener('data', () => stalling.refresh()).once('close', () => clearTimeout(stalling));
  return setCommonHeaders(reply, undefined, 0)
    .header('content-disposition', dispositionOf('attachment', name, userAgentOf(request)))
    .header('content-type', mediaType)
    .send(body);
}

/** Answers with a download, or a range of it. */
export async function sendDownload(
  reply: FastifyReply,
  download: Download,
  { inline, cacheSeconds }: Presentation,
): Promise<FastifyReply> {
  const { request } = reply;
  const { name, mediaType, etag, md5, size } = download;
  if (download.encode) return sendStream(reply, download, download.encode(download.read(0, size)));
  if (isCached(request, download)) return sendNotModified(reply, etag, cacheSeconds);

  setCommonHeaders(reply, etag, cacheSeconds);
  const range = rangeOf(reply, download);
  const [start, end] = range ?? [0, size];
  const body = request.method === 'HEAD' ? undefined : await bodyOf(reply, download, [start, end]);
  if (range) reply.code(206).header('content-range', `bytes ${start}-${end - 1}/${size}`);
  if (download.modifiedAt !== undefined) reply.header('last-modified', lastModifiedOf(download));
  if (md5) reply.header('softdrop-md5', md5);
  // This goes before Content-Length, or Node would take its bytes for UTF-8 and encode them again as Latin-1.
  reply.header('content-disposition', dispositionOf(inline ? 'inline' : 'attachment', name, userAgentOf(request)));
  return reply
    .header('content-type', ACTIVE_TYPE.test(mediaType) ? 'application/octet-stream' : mediaType)
    .header('content-length', end - start)
    .send(body);
}
