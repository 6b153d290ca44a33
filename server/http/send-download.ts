import type { ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import contentDisposition from 'content-disposition';
import type { FastifyReply, FastifyRequest } from 'fastify';
import parseRange from 'range-parser';
import { Refusal } from '../../shared/errors.js';
import type { Bytes } from '../support/bytes.js';
import { spend } from '../support/spent-buffers.js';
import type { Download } from '../transfers/download/contents.js';
import { headerOf } from './request.js';

/** A page could load these from a link as its own code, so they are sent as plain bytes. */
const ACTIVE_TYPE = /html|xml$|script|css|wasm|node/;

/** One range, from `start` up to but not including `end`. Several are answered with the whole, as HTTP allows. */
function rangeOf(
  request: FastifyRequest,
  reply: FastifyReply,
  { size, etag }: Download,
): { start: number; end: number } | undefined {
  const header = headerOf(request, 'range');
  if (!header || !/^bytes=(\d+-\d*|-\d+)$/i.test(header.trim()) || (headerOf(request, 'if-range') ?? etag) !== etag)
    return undefined;
  // The last so many bytes of something shorter are all of it.
  if (Number(/=-(\d+)/.exec(header)?.[1]) > size) return size > 0 ? { start: 0, end: size } : undefined;
  const ranges = parseRange(size, header.trim());
  if (typeof ranges !== 'number' && ranges[0]) return { start: ranges[0].start, end: ranges[0].end + 1 };
  reply.header('content-range', `bytes */${size}`);
  throw new Refusal('range_not_satisfiable', `The download has ${size} bytes.`);
}

/** Gives the last piece once its file is closed. A client hangs up when it has that, which would look like a cut. */
async function* endingPromptly(bytes: Bytes, length: number): AsyncGenerator<Uint8Array, void> {
  const last: Uint8Array[] = [];
  for await (const piece of bytes) {
    length -= piece.length;
    if (length > 0) yield piece;
    else last.push(piece);
  }
  yield* last;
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
async function begin(bytes: Bytes, length: number, onError: (error: unknown) => void): Promise<Readable> {
  const source = endingPromptly(bytes, length);
  const first = await source.next();
  const stream = Readable.from(source, { objectMode: false }).on('error', onError);
  if (!first.done) stream.unshift(first.value);
  // `Readable.from` ends a generator only through a pending read.
  return stream.once('close', () => void source.return().catch(onError));
}

/** Answers with a download, or a range of it. `inline` is for images that a page shows. */
export async function sendDownload(
  reply: FastifyReply,
  download: Download,
  { inline = false } = {},
): Promise<FastifyReply> {
  const { request } = reply;
  const { name, mediaType, etag, md5, size } = download;
  reply.headers({
    etag,
    'accept-ranges': 'bytes',
    'cache-control': 'private, no-cache, no-transform',
    'content-security-policy': "default-src 'none'; sandbox",
    'x-content-type-options': 'nosniff',
    'x-robots-tag': 'noindex',
    // Otherwise nginx spools the download to its own disk, and stalls the service after 1 GB.
    'x-accel-buffering': 'no',
  });
  if (headerOf(request, 'if-none-match')?.includes(etag)) return reply.code(304).send();

  const range = rangeOf(request, reply, download);
  const { start, end } = range ?? { start: 0, end: size };
  const logFailure = (error: unknown): void => {
    if (error instanceof Refusal) request.log.error({ err: error.cause, code: error.code }, 'A download broke off');
  };
  const body = request.method === 'HEAD' ? undefined : await begin(download.read(start, end), end - start, logFailure);
  if (body) spendWhenSent(body, reply.raw);
  if (range) reply.code(206).header('content-range', `bytes ${start}-${end - 1}/${size}`);
  if (md5) reply.header('softdrop-md5', md5);
  const fallback = name.replace(/[^\x20-\x7e]|%/gu, '_');
  return reply
    .header('content-type', ACTIVE_TYPE.test(mediaType) ? 'application/octet-stream' : mediaType)
    .header('content-length', end - start)
    .header('content-disposition', contentDisposition(name, { type: inline ? 'inline' : 'attachment', fallback }))
    .send(body);
}
