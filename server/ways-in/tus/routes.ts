// tus 1.0. The service's own rules for origins, senders and errors apply, not those of @tus/server.
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Refusal } from '../../../shared/errors.js';
import { within } from '../../../shared/tasks.js';
import type { Transfer } from '../../../shared/wire.js';
import type { Context } from '../../context.js';
import { bodyOf, declaredLength } from '../../http/bodies.js';
import { cors } from '../../http/cors.js';
import { refusalFor } from '../../http/refusals.js';
import { headerOf, queryOf, type App } from '../../http/request.js';
import type { Sender } from '../../limits/sender.js';
import { SECOND } from '../../support/time.js';
import { isTokenName, softNameOf, withoutToken } from '../../transfers/create/soft-fields.js';
import type { Submission } from '../../transfers/create/text-options.js';
import { UploadClosed } from '../../uploads/chunk-store.js';
import { detailsOf, formRoute } from '../forms/receive-form.js';
import { isComplete, TusUploads, type TusUpload } from './tus-uploads.js';

const VERSION = '1.0.0';
const PIECE_TYPE = 'application/offset+octet-stream';
const UPLOAD_HEADERS = ['Upload-Offset', 'Upload-Length', 'Upload-Defer-Length', 'Upload-Metadata'];
const ANSWER_HEADERS = [...UPLOAD_HEADERS, 'Tus-Version', 'Tus-Extension', 'Tus-Max-Size'];
/** Below the minute after which proxies commonly give up. */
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

/** The headers that @tus/server is to see, in the one spelling that it accepts. */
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

/** A client whose token is in the endpoint's query has no other way to send it again. */
function urlOf(request: FastifyRequest, baseUrl: string, { row }: TusUpload): string {
  const query = new URLSearchParams([...queryOf(request)].filter(([name]) => isTokenName(name)));
  return `${baseUrl}/tus/${row.id}${query.size > 0 ? `?${query.toString()}` : ''}`;
}

/** The options in the endpoint's query. Its other parameters may be meant for a gateway, and become no fields. */
function askedIn(context: Context, request: FastifyRequest): Submission {
  const { fields, options } = detailsOf(context, request);
  return { fields: withoutToken(fields).filter(([name]) => softNameOf(name) !== undefined), options };
}

/** Clients send the whole file again after any failed HEAD but a 423, so a slow or passing failure has to be that. */
async function patiently(request: FastifyRequest, seconds: number, finishing: Promise<Transfer>): Promise<Transfer> {
  const transfer = await within(seconds * SECOND, finishing).catch((error: unknown) => {
    if (refusalFor(error, request).toProblem().status < 500) throw error;
    request.log.error({ err: error }, 'A tus upload could not be finished');
  });
  if (transfer) return transfer;
  throw new Refusal('upload_busy', 'The whole file has arrived, but its link is not ready. Ask again.', {
    retryAfter: 1,
  });
}

export function tusRoutes(app: App, context: Context): void {
  const { identity, proxies, settings } = context;
  const tusUploads = new TusUploads(context);
  const patience = Math.min(HEAD_PATIENCE_SECONDS, settings.stallSeconds);

  async function handler(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const { Exchange } = await import('./exchange.js');
    const { id = '' } = request.params as { id?: string };
    const method = methodOf(request);
    const sender = (): Promise<Sender> => identity.senderOf(request);
    const baseUrl = proxies.baseUrlOf(request);
    if (method !== 'OPTIONS') checkProtocol(request, reply, method, id);

    const claimedOffset = method === 'PATCH' ? Number(headerOf(request, 'upload-offset')) : undefined;
    const found = id && method !== 'OPTIONS' ? await tusUploads.find(await sender(), id, claimedOffset) : undefined;
    const exchange = new Exchange(
      tusUploads,
      sender,
      () => askedIn(context, request),
      { body: bodyOf(request), length: declaredLength(request) },
      found,
    );
    try {
      const maxSize = Math.min(settings.maxFileSize, settings.maxTransferSize);
      const answer = await exchange.answer(method, protocolHeaders(request, found), maxSize);
      const { upload } = exchange;
      if (upload && isComplete(upload)) {
        const finishing = tusUploads.finish({ sender: await sender(), baseUrl }, upload);
        const { url } = await (method === 'HEAD' ? patiently(request, patience, finishing) : finishing);
        reply.header('softdrop-url', url);
      } else if (upload) reply.header('upload-expires', new Date(upload.row.expiresAt).toUTCString());
      if (upload && !found) reply.header('location', urlOf(request, baseUrl, upload));
      // A client that sent bytes with its POST under another type learns here that none were taken.
      if (upload) reply.header('upload-offset', upload.offset);
      for (const name of ANSWER_HEADERS) if (answer.headers.has(name)) reply.header(name, answer.headers.get(name));
      return reply.code(answer.status).header('cache-control', 'no-store').send();
    } catch (error) {
      // Nobody will learn the URL of an upload whose POST failed.
      if (!found && exchange.upload) await tusUploads.terminate(exchange.upload);
      if (!(error instanceof UploadClosed)) throw error;
      throw new Refusal('upload_conflict', 'Another request has just finished or ended this upload. Ask with HEAD.');
    }
  }

  for (const url of ['/tus', '/tus/:id']) {
    app.route({
      ...formRoute(),
      ...cors({ exposedHeaders: [...ANSWER_HEADERS, 'Upload-Expires', 'Tus-Resumable'], credentials: true }),
      method: ['OPTIONS', 'POST', 'HEAD', 'PATCH', 'DELETE'],
      url,
      onSend: async (_request, reply) => void reply.header('tus-resumable', VERSION),
      handler,
    });
  }
}
