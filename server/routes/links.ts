// Everything that a recipient can open: the download, its page, and tickets. This file decides who gets what.
import type { FastifyReply, FastifyRequest, HTTPMethods } from 'fastify';
import { ENCRYPTED_HEADER, MANIFEST_POSITION } from '../../shared/encrypted.js';
import { ERRORS, isRefusal, Refusal } from '../../shared/errors.js';
import type { Context } from '../context.js';
import type { TransferRow } from '../db/tables.js';
import { readSmallForm } from '../http/bodies.js';
import { isBrowserPageLoad, isDownloadTool, isUnattended } from '../http/clients.js';
import { cors, hideFromUnnamedSites } from '../http/cors.js';
import { linkAddressOf, routesOf, type LinkAddress, type LinkRequest } from '../http/link-address.js';
import { basicPasswordOf, headerOf, type App } from '../http/request.js';
import { wantsPage } from '../http/send-page.js';
import { linkEnded, needsTicket, passwordNeeded, type Reader } from '../transfers/download/access.js';
import type { Choice } from '../transfers/download/selections.js';
import { isUsedUp } from '../transfers/manage/transfer-removal.js';
import { LINK_PATHS } from '../transfers/view.js';
import { LinkDownloads } from './links/downloads.js';
import { sendFileList } from './links/file-list.js';
import { LinkPages } from './links/pages.js';
import { choiceOf, isPreview, isResized, isSimpleOnPage, isYes } from './links/query.js';
import { recipientOf, type Visit } from './links/visitor.js';
import { showIfArriving } from './links/waiting.js';

function confirmationNeeded(): Refusal {
  return new Refusal(
    'confirmation_required',
    'This link allows a limited number of downloads, and no previews. To spend one, add "download=y" to its query ' +
      'and follow the redirect, as in: curl -fLOJ "URL?download=y"',
  );
}

/** A browser may send the Basic credentials of a proxy with every request, and those must not start a download. */
function bringsPassword({ reply: { request }, transfer }: Visit): boolean {
  return transfer.passwordHash !== null && basicPasswordOf(request) !== undefined && !isBrowserPageLoad(request);
}

/** An encrypted transfer's list of names. Like the page of any other transfer, it spends no download. */
function isManifest({ transfer, query }: Visit, choice: Choice): boolean {
  return transfer.encrypted === 1 && isYes(query, 'preview') && 'form' in choice && choice.form === MANIFEST_POSITION;
}

function mayBeResuming(request: FastifyRequest): boolean {
  return /^bytes=(?!0-)/i.test(headerOf(request, 'range') ?? '');
}

export function linkRoutes(app: App, context: Context): void {
  const { access, tickets, proxies, settings } = context;
  const [downloads, pages] = [new LinkDownloads(context), new LinkPages(context)];

  function route(
    kind: string,
    method: HTTPMethods[],
    answer: (reply: FastifyReply, address: LinkAddress, reader: Reader) => Promise<FastifyReply>,
  ): void {
    for (const url of routesOf(kind)) {
      app.route({
        ...cors({ otherSites: 'served' }),
        method,
        url,
        handler(request: LinkRequest, reply) {
          const address = linkAddressOf(request);
          const answering = answer(reply, address, proxies.clientOf(request));
          return answering.catch((error: unknown) => showIfArriving(reply, address.token, error));
        },
      });
    }
  }

  function setLinkHeaders(reply: FastifyReply, { insideOnly, encrypted }: TransferRow): void {
    if (encrypted) reply.header(ENCRYPTED_HEADER, 'age');
    // Otherwise any page that an insider visits could fetch the files, and pass them out.
    if (insideOnly) hideFromUnnamedSites(reply, settings);
  }

  /** A link that is used up is still open to a recipient whose download has not ended. */
  async function visitLink(reply: FastifyReply, { token, query }: LinkAddress, reader: Reader): Promise<Visit> {
    const transfer = await access.byToken(token, reader);
    setLinkHeaders(reply, transfer);
    const visit = { reply, transfer, query, reader };
    if (!isUsedUp(transfer) || (await tickets.findBegun(transfer, recipientOf(visit), mayBeResuming(reply.request)))) {
      return visit;
    }
    throw linkEnded('used_up');
  }

  /** Goes on if the password is right, or not needed. A person who fails gets the form, which then starts `choice`. */
  async function withPassword(
    visit: Visit,
    { password, choice }: { password: string | undefined; choice?: Choice },
    goOn: () => Promise<FastifyReply>,
  ): Promise<FastifyReply> {
    const { reply, transfer, reader } = visit;
    try {
      if (!(await pages.isOpenTo(visit))) await access.checkPassword(transfer, password, reader);
    } catch (error) {
      if (!(isRefusal(error, 'password_required') && wantsPage(reply.request))) throw error;
      reply.code(ERRORS[error.code].status);
      return pages.askPassword(visit, Boolean(password), choice);
    }
    return goOn();
  }

  /** For a request that brings neither the password nor the wish to spend a download. A tool must not save the page. */
  function showPageOrRefuse(visit: Visit): Promise<FastifyReply> {
    if (wantsPage(visit.reply.request)) return pages.show(visit);
    throw visit.transfer.passwordHash === null || bringsPassword(visit) ? confirmationNeeded() : passwordNeeded();
  }

  /** It tells no more than the page does, and like the page it spends no download. */
  function list(visit: Visit): Promise<FastifyReply> {
    const password = basicPasswordOf(visit.reply.request);
    const path = `${LINK_PATHS.download}/${visit.transfer.token}`;
    return withPassword(visit, { password }, () => sendFileList(context, visit, path));
  }

  async function download(visit: Visit, simple: boolean): Promise<FastifyReply> {
    const { reply, transfer, query } = visit;
    const { request } = reply;
    if (isYes(query, 'list')) return list(visit);
    // A page that was opened before the link lost its password or its limit still posts its selection.
    const hasForm = request.method === 'POST' && (needsTicket(transfer) || isBrowserPageLoad(request));
    const form = hasForm ? await readSmallForm(request) : undefined;
    for (const id of form?.getAll('select') ?? []) query.append('select', id);
    if (!needsTicket(transfer)) return downloads.sendFreely(visit, choiceOf(query, simple));

    const password = form?.get('password') ?? basicPasswordOf(request);
    const given = { password, choice: choiceOf(query, simple) };
    const isLimited = transfer.maxDownloads !== null;

    if (isManifest(visit, given.choice))
      return withPassword(visit, given, () => downloads.sendFreely(visit, given.choice));
    if (isLimited && (isResized(query) || isUnattended(request))) return showPageOrRefuse(visit);
    if (!isResized(query) && (form || isYes(query, 'download'))) {
      return withPassword(visit, given, () => downloads.admit(visit, given.choice, 'redirect'));
    }
    if (isPreview(query)) {
      if (isLimited || !(bringsPassword(visit) || (await pages.isOpenTo(visit)))) return showPageOrRefuse(visit);
      return withPassword(visit, given, () => downloads.preview(visit, given.choice));
    }
    // No redirect here: without -L, curl would save it as an empty file.
    if (bringsPassword(visit)) return withPassword(visit, given, () => downloads.admit(visit, given.choice, 'send'));
    return showPageOrRefuse(visit);
  }

  route(LINK_PATHS.download, ['GET', 'HEAD', 'POST'], async (reply, address, reader) => {
    if (!address.query.has('signed')) return download(await visitLink(reply, address, reader), false);
    return (await import('./links/signed.js')).answerSignedUrl(context, reply, address, reader);
  });

  route(LINK_PATHS.page, ['GET', 'HEAD', 'POST'], async (reply, address, reader) => {
    const visit = await visitLink(reply, address, reader);
    const { request } = reply;
    if (request.method === 'POST') {
      const password = (await readSmallForm(request)).get('password') ?? undefined;
      return withPassword(visit, { password }, () => pages.unlock(visit));
    }
    if (isYes(visit.query, 'list')) return list(visit);
    // The page's address is the one that people are sent, so it is also the one that they give to their tools.
    const wantsFiles =
      isYes(visit.query, 'download') ||
      (needsTicket(visit.transfer) && (bringsPassword(visit) || isDownloadTool(request)));
    return wantsFiles ? download(visit, isSimpleOnPage(visit.transfer)) : pages.show(visit);
  });

  route(LINK_PATHS.ticket, ['GET', 'HEAD'], async (reply, { token, query }, reader) => {
    const { transfer, ticket } = await access.byTicket(token, reader);
    setLinkHeaders(reply, transfer);
    const visit = { reply, transfer, query, reader };
    if (isYes(query, 'list')) return sendFileList(context, visit, `${LINK_PATHS.ticket}/${token}`);
    const showsPage = transfer.encrypted && ticket.recipient === null && isYes(query, 'view');
    if (showsPage) return pages.showByTicket(visit, token);
    return downloads.sendByTicket(visit, choiceOf(query), ticket);
  });
}
