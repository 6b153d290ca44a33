import type { FastifyReply } from 'fastify';
import { isRefusal } from '../../../shared/errors.js';
import { sendPage, wantsPage } from '../../http/send-page.js';
import { waitingPage } from '../../pages/download/waiting.js';

/** Shows a person who opens an early link how far the upload is. Any other error is thrown again. */
export function showIfArriving(reply: FastifyReply, token: string, error: unknown): FastifyReply {
  if (!isRefusal(error, 'still_arriving') || !wantsPage(reply.request)) throw error;
  // With the status 200, because proxies replace error pages, and chats show no preview of one.
  return sendPage(reply, waitingPage(token, error.toProblem()));
}
