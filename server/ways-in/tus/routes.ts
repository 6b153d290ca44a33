// tus 1.0. The service's own rules for origins, senders and errors apply, not those of @tus/server.
import type { FastifyReply, FastifyRequest } from 'fastify';
import { isRefusal, onlyWaits, Refusal } from '../../../shared/errors.js';
import { isTokenName, softNameOf } from '../../../shared/soft-fields.js';
import { within } from '../../../shared/tasks.js';
import type { Transfer } from '../../../shared/wire.js';
import { asOwner } from '../../auth/guests.js';
import type { Context } from '../../context.js';
import { bodyOf, declaredLength } from '../../http/bodies.js';
import { cors } from '../../http/cors.js';
import { refusalFor, sendRefusal } from '../../http/refusals.js';
import { headerOf, queryOf, type App } from '../../http/request.js';
import type { Owner } from '../../limits/sender.js';
import { SECOND } from '../../support/time.js';
import { withoutToken } from '../../transfers/create/soft-fields.js';
import type { Submission } from '../../transfers/create/text-options.js';
import { UploadClosed } from '../../uploads/chunk-store.js';
import { detailsOf, formRoute } from '../forms/receive-form.js';
import { refusalForHead, tryAgain } from './head-errors.js';
import { isComplete, TusUploads, type TusUpload } from './tus-uploads.js';

const VERSION = '1.0.0';
const PIECE_TYPE = 'application/offset+octet-stream';
const UPLOAD_HEADERS = ['Upload-Offset', 'Upload-Length', 'Upload-Defer-Length', 'Upload-Metadata'];
const ANSWER_HEADERS = [...UPLOAD_HEADERS, 'Tus-Version', 'Tus-Extension', 'Tus-Max-Size'];
/** How long a HEAD waits for the link. Proxies commonly give up after a minute. */
const HEAD_PATIENCE_SECONDS = 30;

function methodOf(request: FastifyRequest): string {
  const override = request.method === 'POST' && headerOf(request, 'x-http-method-override');
  return override ? override.toUpperCase() : request.method;
}

function checkProtocol(request: FastifyRequest, reply: FastifyReply, method: string, id: string): void {
  if (!(id ? ['HEAD', 'PATCH', 'DELETE'] : ['POST']).includes(method)) {
    throw new Refusal('not_found', 'tus takes POST at /tus, and HEAD, PATCH and DELETE at the URL of an upload.');
  }
  if (headerOf(request, 'tus-resumable') !== VERSION) {
    reply.header('tus-version', VERSION);
    throw new Refusal('unsupported_version', `Each request needs the header "Tus-Resumable: ${VERSION}".`);
  }
  if (method === 'PATCH' && !carriesPiece(request)) {
    throw new Refusal('unsupported_body', `A PATCH needs the Content-Type ${PIECE_TYPE}.`);
  }
}

function carriesPiece(request: FastifyRequest): boolean {
  return headerOf(request, 'content-type')?.split(';')[0]?.trim().toLowerCase() === PIECE_TYPE;
}

/** The protocol's headers for @tus/server, without the spaces and empty items that it would refuse. */
function protocolHeaders(request: FastifyRequest, upload: TusUpload | undefined): Record<string, string> {
  const headers: Record<string, string> = { 'tus-resumable': VERSION };
  for (const name of [...UPLOAD_HEADERS, 'Upload-Concat', 'Content-Length'].map((name) => name.toLowerCase())) {
    const items = headerOf(request, name)?.split(',') ?? [];
    const value = items.map((item) => item.trim()).filter(Boolean);
    if (value.length > 0) headers[name] = value.join(',');
  }
  if (carriesPiece(request)) headers['content-type'] = PIECE_TYPE;
  // A client that deferred the length says it again when it repeats its last PATCH.
  if (upload?.row.sizeKnown && headers['upload-length'] === String(upload.row.size)) delete headers['upload-length'];
  return headers;
}

/** The upload's URL. It keeps a token from the endpoint's query, since the client has no other way to send it. */
function urlOf(request: FastifyRequest, baseUrl: string, { row }: TusUpload): string {
  const query = new URLSearchParams([...queryOf(request)].filter(([name]) => isTokenName(name)));
  return `${baseUrl}/tus/${row.id}${query.size > 0 ? `?${query.toString()}` : ''}`;
}

/** The options in the endpoint's query. Its other parameters may be meant for a gateway, and become no fields. */
function askedIn(context: Context, request: FastifyRequest): Submission {
  const { fields, options } = detailsOf(context, request);
  return { fields: withoutToken(fields).filter(([name]) => softNameOf(name) !== undefined), options };
}

/** Refuses a creation whose body is not of tus's type. Ignoring it would let the client think that it was stored. */
async function checkCreationBody(request: FastifyRequest): Promise<void> {
  if (carriesPiece(request)) return;
  for await (const bytes of bodyOf(request)) {
    if (bytes.length > 0)
      throw new Refusal('unsupported_body', `A creation's body needs the Content-Type ${PIECE_TYPE}.`);
  }
}

/** Answers before a proxy gives up on the HEAD. The work goes on, and the next HEAD joins it. */
async function withinPatience(seconds: number, finishing: Promise<Transfer>): Promise<Transfer> {
  const transfer = await within(seconds * SECOND, finishing);
  if (transfer) return transfer;
  throw tryAgain('The whole file has arrived, but its link is not ready. Ask again.');
}

export function tusRoutes(app: App, context: Context): void {
  const { identity, proxies, rateLimit, settings } = context;
  const tusUploads = new TusUploads(context);
  const patience = Math.min(HEAD_PATIENCE_SECONDS, settings.stallSeconds);

  async function handler(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const { Exchange } = await import('./exchange.js');
    const { id = '' } = request.params as { id?: string };
    const method = methodOf(request);
    const sender = async (): Promise<Owner> => asOwner(await identity.senderOf(request));
    const baseUrl = proxies.baseUrlOf(request);
    if (method !== 'OPTIONS') checkProtocol(request, reply, method, id);
    if (method === 'POST') await checkCreationBody(request);

    const claimedOffset = method === 'PATCH' ? Number(headerOf(request, 'upload-offset')) : undefined;
    const found = id && method !== 'OPTIONS' ? await tusUploads.find(await sender(), id, claimedOffset) : undefined;
    const exchange = new Exchange(
      tusUploads,
      sender,
      () => ({ asked: askedIn(context, request), metadataHeader: headerOf(request, 'upload-metadata') ?? '' }),
      { body: bodyOf(request), length: declaredLength(request) },
      found,
    );
    try {
      const maxSize = Math.min(settings.maxFileSize, settings.maxTransferSize);
      const answer = await exchange.answer(method, protocolHeaders(request, found), maxSize);
      const { upload } = exchange;
      if (upload && isComplete(upload)) {
        const finishing = tusUploads.finish({ sender: await sender(), baseUrl }, upload);
        const { url } = await (method === 'HEAD' ? withinPatience(patience, finishing) : finishing);
        reply.header('softdrop-url', url);
      } else if (upload) reply.header('upload-expires', new Date(upload.row.expiresAt).toUTCString());
      if (upload && !found) reply.header('location', urlOf(request, baseUrl, upload));
      if (upload) reply.header('upload-offset', upload.offset);
      for (const name of ANSWER_HEADERS) if (answer.headers.has(name)) reply.header(name, answer.headers.get(name));
      // @tus/server encodes the metadata again, but the protocol requires it back unchanged.
      if (method === 'HEAD' && upload?.metadataHeader) reply.header('upload-metadata', upload.metadataHeader);
      return reply.code(answer.status).header('cache-control', 'no-store').send();
    } catch (error) {
      if (onlyWaits(error) && exchange.upload) {
        if (!found) reply.header('location', urlOf(request, baseUrl, exchange.upload));
        // Answer 423, because tus clients do not retry a 429.
        throw tryAgain(error.message, error.extras.retryAfter);
      }
      // Nobody will learn the URL of an upload whose POST failed.
      if (!found && exchange.upload) await tusUploads.terminate(exchange.upload);
      if (!(error instanceof UploadClosed) && !isRefusal(error, 'upload_conflict')) throw error;
      // Another request may have moved the upload on since it was read.
      const current = await tusUploads.find(await sender(), id).catch(() => undefined);
      if (current) reply.header('upload-offset', current.offset);
      if (!(error instanceof UploadClosed)) throw error;
      throw new Refusal('upload_conflict', 'Another request has just finished or ended this upload. Ask with HEAD.');
    }
  }

  /** It also gets the failures of the hooks that run before the handler, such as the rate limit. */
  function errorHandler(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
    const refusal = rateLimit.refusalOf(request) ?? refusalFor(error, request);
    void sendRefusal(methodOf(request) === 'HEAD' ? refusalForHead(refusal, request) : refusal, request, reply);
  }

  for (const url of ['/tus', '/tus/:id']) {
    app.route({
      ...formRoute(),
      ...cors({ exposedHeaders: [...ANSWER_HEADERS, 'Upload-Expires', 'Tus-Resumable'], credentials: true }),
      method: ['OPTIONS', 'POST', 'HEAD', 'PATCH', 'DELETE'],
      url,
      onSend: async (_request, reply) => void reply.header('tus-resumable', VERSION),
      errorHandler,
      handler,
    });
  }
}
