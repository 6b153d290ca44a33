// Where the sender of a form or a PUT gets the answer that the virus scan has held up.
import type { FastifyReply, FastifyRequest } from 'fastify';
import { accessOf } from '../../../shared/send-form.js';
import type { Context } from '../../context.js';
import { cors } from '../../http/cors.js';
import type { App } from '../../http/request.js';
import { sendPage, wantsPage } from '../../http/send-page.js';
import { pendingPage } from '../../pages/pending.js';
import { receiptPage } from '../../pages/request.js';
import { sentPage } from '../../pages/result.js';
import { SECOND } from '../../support/time.js';
import { awaitsScan } from '../../transfers/scanner.js';
import { PENDING_PATH, resumeOrder } from './pending-orders.js';
import { sendLink } from './put-routes.js';
import { sendFormResult } from './receive-form.js';

/** A browser shows nothing while it waits, so it gets its page soon. */
const PAGE_PATIENCE_MS = SECOND;
const RELOAD_SECONDS = 3;

export function pendingRoutes(app: App, context: Context): void {
  async function answer(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const { token } = request.params as { token: string };
    const isPage = wantsPage(request);
    const { sender, order, style, transfer } = await resumeOrder(context, token, isPage ? PAGE_PATIENCE_MS : undefined);
    reply.header('cache-control', 'no-store');
    if (sender.request) {
      const receipt = await context.creator.receiptOf(transfer);
      return isPage ? sendPage(reply, receiptPage(sender.request, receipt)) : reply.send(receipt);
    }
    if (style === 'home') return sendPage(reply, sentPage(transfer, accessOf(order.options ?? {})));
    return style === 'link' ? sendLink(reply, transfer) : sendFormResult(reply, transfer);
  }

  app.get(`/${PENDING_PATH}/:token`, cors({ otherSites: 'served', guests: 'single' }), (request, reply) =>
    answer(request, reply).catch((error: unknown) => {
      if (!awaitsScan(error) || !wantsPage(request)) throw error;
      // Not an error's status, for which a proxy may show a page of its own.
      return sendPage(reply.code(202).header('refresh', RELOAD_SECONDS), pendingPage(error.toProblem()));
    }),
  );
}
