// One request, one link: for `curl -T`, `--data-binary` and `-F`.
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Transfer } from '../../../shared/wire.js';
import { requestTokenOf } from '../../auth/guests.js';
import type { Context } from '../../context.js';
import { bodyOf, declaredLength } from '../../http/bodies.js';
import { checkWhole } from '../../http/plain-bodies.js';
import { headerOf, type App } from '../../http/request.js';
import { wantsPage } from '../../http/send-page.js';
import { readContentMd5 } from '../../multipart/content-md5.js';
import { isMultipart } from '../../multipart/read-form.js';
import { createOrKeep } from './pending-orders.js';
import { detailsOf, discardingOnFailure, formRoute, receiveForm, sendFormResult, wantsJson } from './receive-form.js';

async function receiveRaw(context: Context, request: FastifyRequest, name: string): Promise<Transfer> {
  const { identity, intake, creator, proxies } = context;
  const sender = await identity.senderOf(request);
  const order = { ...detailsOf(context, request), baseUrl: proxies.baseUrlOf(request) };
  const md5 = readContentMd5(headerOf(request, 'content-md5'));
  checkWhole(request, declaredLength(request));
  // A pipe cannot be sent twice, so a bad option is refused before its first byte.
  creator.check(sender, order);

  return discardingOnFailure(context, request, async (stored) => {
    const file = await intake.receive(sender, { name, body: bodyOf(request), size: declaredLength(request), md5 });
    stored(sender.owner, file.id);
    checkWhole(request, file.size);
    const files = [{ fileId: file.id, path: name }];
    return createOrKeep(context, { sender, order: { ...order, files }, style: 'link' });
  });
}

/** Answers with the bare link, unless a page or JSON is asked for. */
export function sendLink(reply: FastifyReply, transfer: Transfer): FastifyReply {
  if (wantsPage(reply.request) || wantsJson(reply.request)) return sendFormResult(reply, transfer);
  return reply.type('text/plain; charset=utf-8').send(`${transfer.url}\n`);
}

export function putRoutes(app: App, context: Context): void {
  async function handler(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const { '*': name = '' } = request.params as { '*'?: string };
    const transfer = isMultipart(headerOf(request, 'content-type'))
      ? await receiveForm(context, request, { filename: name, optionsInBody: true, style: 'link' })
      : await receiveRaw(context, request, name);
    reply.code(201).header('cache-control', 'no-store');
    if (requestTokenOf(request) !== undefined) return reply.send(await context.creator.receiptOf(transfer));
    return sendLink(reply.header('location', transfer.url), transfer);
  }
  const options = formRoute({ otherSites: 'served', guests: 'single' });
  for (const url of ['/put', '/put/*']) app.route({ ...options, method: ['PUT', 'POST'], url, handler });
}
