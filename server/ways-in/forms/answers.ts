// Answers a form or a PUT whose order has been placed, at once or at its `pendingUrl`.
import type { FastifyReply, FastifyRequest } from 'fastify';
import { accessOf } from '../../../shared/send-form.js';
import type { Context } from '../../context.js';
import { headerOf } from '../../http/request.js';
import { sendPage, wantsPage } from '../../http/send-page.js';
import { receiptPage } from '../../pages/request.js';
import { resultPage, sentPage } from '../../pages/result.js';
import { isReceipt } from '../../transfers/create/guest-order.js';
import type { PlacedOrder } from './pending-orders.js';

function wantsJson(request: FastifyRequest): boolean {
  return !wantsPage(request) && /\bapplication\/json\b/i.test(headerOf(request, 'accept') ?? '');
}

/** A browser gets a page or the form's forward. Other clients get JSON or, in the style `link`, the bare link. */
export async function sendAnswer(
  { guests, signIn }: Context,
  reply: FastifyReply,
  { sender, order, style, outcome }: PlacedOrder,
): Promise<FastifyReply> {
  const { request } = reply;
  const isPage = wantsPage(request);
  reply.header('cache-control', 'no-store');
  if (isReceipt(outcome)) {
    return isPage ? sendPage(reply, receiptPage(await guests.requestOf(sender), outcome)) : reply.send(outcome);
  }
  if (style === 'home') {
    const account = await signIn?.accountOf(request);
    return sendPage(reply, { ...sentPage(outcome, accessOf(order.options ?? {})), account });
  }
  if (style === 'link' && !isPage && !wantsJson(request)) {
    return reply.type('text/plain; charset=utf-8').send(`${outcome.url}\n`);
  }
  if (outcome.forwardUrl && !wantsJson(request)) reply.code(303).header('location', outcome.forwardUrl);
  return isPage ? sendPage(reply, resultPage(outcome)) : reply.send(outcome);
}
