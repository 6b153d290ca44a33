// Everything that a recipient can open: the download, its page, and tickets.
import { isUtf8 } from 'node:buffer';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { ERRORS, isRefusal, Refusal } from '../../shared/errors.js';
import type { Context } from '../context.js';
import type { TransferRow } from '../db/tables.js';
import { readSmallForm } from '../http/bodies.js';
import { cors, hideFromUnnamedSites } from '../http/cors.js';
import { isFreshDownload } from '../http/fresh-download.js';
import { headerOf, queryOf, type App } from '../http/request.js';
import { sendDownload } from '../http/send-download.js';
import { rootOf, sendPage, wantsPage } from '../http/send-page.js';
import { downloadPage, isPreviewable } from '../pages/download.js';
import { lockedPage } from '../pages/locked.js';
import { parseYesNo } from '../transfers/create/soft-fields.js';
import { needsTicket } from '../transfers/download/access.js';
import type { DownloadForm } from '../transfers/download/contents.js';
import { listFiles } from '../transfers/download/listing.js';
import { LINK_PATHS } from '../transfers/view.js';

type LinkRequest = FastifyRequest<{ Params: { token: string } }>;

/** Of a repeated parameter the last counts, so that one added to a link overrides the link's own. */
function isYes(query: URLSearchParams, name: string): boolean {
  return parseYesNo(query.getAll(name).at(-1)) ?? false;
}

function formOf(query: URLSearchParams): DownloadForm {
  const file = query.getAll('file').at(-1);
  if (file === undefined) return isYes(query, 'simple') && !isYes(query, 'full') ? 'simple' : 'full';
  if (/^\d{1,9}$/.test(file)) return Number(file);
  throw new Refusal('invalid_request', '"file" must be the number of a file, counted from 0.');
}

function queryFor(form: DownloadForm): string {
  if (typeof form === 'number') return `?file=${form}`;
  return form === 'simple' ? '?simple=y' : '';
}

/** Any user name will do. Older clients send the password in Latin-1. */
function basicPasswordOf(request: FastifyRequest): string | undefined {
  const bytes = Buffer.from(/^Basic +(\S+)$/i.exec(headerOf(request, 'authorization') ?? '')?.[1] ?? '', 'base64');
  return /:(.*)/s.exec(bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1'))?.[1];
}

export function linkRoutes(app: App, { db, access, contents, proxies, settings, downloadCounter }: Context): void {
  const served = cors({ otherSites: 'served' });

  async function deliver(reply: FastifyReply, transfer: TransferRow, query: URLSearchParams): Promise<FastifyReply> {
    const download = await contents.open(transfer, formOf(query));
    return sendDownload(reply, download, { inline: isYes(query, 'preview') && isPreviewable(download.mediaType) });
  }

  async function showPage(
    reply: FastifyReply,
    transfer: TransferRow,
    query: URLSearchParams,
    problem?: string,
  ): Promise<FastifyReply> {
    // A single file comes as itself unless its sender or the link asks for the zip.
    const plain =
      query.has('simple') || query.has('full')
        ? formOf(query) === 'simple'
        : transfer.fileCount === 1 && transfer.simple !== 0;
    if (transfer.passwordHash !== null) return sendPage(reply, lockedPage(transfer, plain, problem));
    const listing = await listFiles(db.read, transfer, query.get('q') ?? '', Number(query.get('page')));
    return sendPage(reply, downloadPage(transfer, plain, listing));
  }

  /** Spends one download for a ticket. `HEAD` gets the download's headers, and spends nothing. */
  async function admit(
    reply: FastifyReply,
    transfer: TransferRow,
    query: URLSearchParams,
    password?: string,
  ): Promise<FastifyReply> {
    const { request } = reply;
    try {
      await access.checkPassword(transfer, password, proxies.clientOf(request));
    } catch (error) {
      if (!(isRefusal(error, 'password_required') && wantsPage(request))) throw error;
      return showPage(reply.code(ERRORS[error.code].status), transfer, query, error.message);
    }
    if (request.method === 'HEAD') return deliver(reply, transfer, query);
    const form = formOf(query);
    // Asking for a file that is not there must not cost the download.
    if (typeof form === 'number') await contents.open(transfer, form);
    const ticket = await access.spend(transfer);
    return reply
      .header('cache-control', 'no-store')
      .redirect(`${rootOf(request)}${LINK_PATHS.ticket}/${ticket}${queryFor(form)}`, 303);
  }

  async function transferOf(
    request: LinkRequest,
    reply: FastifyReply,
    by: 'byToken' | 'byTicket' = 'byToken',
  ): Promise<TransferRow> {
    const transfer = await access[by](request.params.token, proxies.clientOf(request));
    // Otherwise any page that an insider visits could fetch the files, and pass them out.
    if (transfer.insideOnly) hideFromUnnamedSites(reply, settings);
    return transfer;
  }

  app.route({
    ...served,
    method: ['GET', 'HEAD', 'POST'],
    url: `/${LINK_PATHS.download}/:token`,
    async handler(request: LinkRequest, reply) {
      const [transfer, query] = [await transferOf(request, reply), queryOf(request)];
      if (!needsTicket(transfer)) {
        // This comes for a download that is cut too, whose rest will then be asked for as a range.
        reply.raw.once('close', () => isFreshDownload(reply) && downloadCounter.add(transfer));
        return deliver(reply, transfer, query);
      }
      if (request.method === 'POST')
        return admit(reply, transfer, query, (await readSmallForm(request)).get('password') ?? undefined);
      return isYes(query, 'download')
        ? admit(reply, transfer, query, basicPasswordOf(request))
        : showPage(reply, transfer, query);
    },
  });

  app.route({
    ...served,
    method: ['GET', 'HEAD'],
    url: `/${LINK_PATHS.page}/:token`,
    handler: async (request: LinkRequest, reply) => showPage(reply, await transferOf(request, reply), queryOf(request)),
  });

  app.route({
    ...served,
    method: ['GET', 'HEAD'],
    url: `/${LINK_PATHS.ticket}/:token`,
    handler: async (request: LinkRequest, reply) =>
      deliver(reply, await transferOf(request, reply, 'byTicket'), queryOf(request)),
  });
}
