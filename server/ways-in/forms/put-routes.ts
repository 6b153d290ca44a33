// One request, one link: for `curl -T`, `--data-binary` and `-F`.
import type { FastifyReply, FastifyRequest } from 'fastify';
import { forGuests } from '../../auth/guests.js';
import type { Context } from '../../context.js';
import { bodyOf, declaredLength } from '../../http/bodies.js';
import { checkWhole } from '../../http/plain-bodies.js';
import { headerOf, type App } from '../../http/request.js';
import type { Sender } from '../../limits/sender.js';
import { readContentMd5 } from '../../multipart/content-md5.js';
import { isMultipart } from '../../multipart/read-form.js';
import { isReceipt } from '../../transfers/create/guest-order.js';
import { freeingIfRefused } from '../../transfers/create/refused-orders.js';
import { sendAnswer } from './answers.js';
import { createOrKeep, type PlacedOrder } from './pending-orders.js';
import { detailsOf, formRoute, receiveForm } from './receive-form.js';

/** Takes the whole body as one file. */
export async function receiveRaw(
  context: Context,
  request: FastifyRequest,
  sender: Sender,
  name: string,
): Promise<PlacedOrder> {
  const { intake, creator, proxies } = context;
  const order = { ...detailsOf(context, request), baseUrl: proxies.baseUrlOf(request) };
  const md5 = readContentMd5(headerOf(request, 'content-md5'));
  checkWhole(request, declaredLength(request));
  // A pipe cannot be sent twice, so a bad option is refused before its first byte.
  creator.check(sender, order);

  const file = await intake.receive(sender, { name, body: bodyOf(request), size: declaredLength(request), md5 });
  return freeingIfRefused(context.files, { owner: sender.owner, ids: [file.id], canRepeat: false }, async () => {
    checkWhole(request, file.size);
    const files = [{ fileId: file.id, path: name }];
    return createOrKeep(context, { sender, order: { ...order, files }, style: 'link' });
  });
}

export function putRoutes(app: App, context: Context): void {
  async function handler(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const { '*': name = '' } = request.params as { '*'?: string };
    const placed = isMultipart(headerOf(request, 'content-type'))
      ? await receiveForm(context, request, { filename: name, optionsInBody: true, style: 'link' })
      : await receiveRaw(context, request, await context.identity.senderOf(request), name);
    const { outcome } = placed;
    reply.code(201).header('cache-control', 'no-store');
    return isReceipt(outcome)
      ? reply.send(outcome)
      : sendAnswer(context, reply.header('location', outcome.url), placed);
  }
  const options = formRoute(forGuests('single', { otherSites: 'served' }).config);
  for (const url of ['/put', '/put/*']) app.route({ ...options, method: ['PUT', 'POST'], url, handler });
}
