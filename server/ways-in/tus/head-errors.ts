// tus-js-client takes every failed HEAD but a 423 to mean that the upload is gone. It then sends the whole file again as
// a new upload, while the old one still holds its quota. So a failure that will pass is answered with 423.
import type { FastifyRequest } from 'fastify';
import { Refusal, willPass } from '../../../shared/errors.js';

export function tryAgain(detail: string, retryAfter = 1): Refusal {
  return new Refusal('upload_busy', detail, { retryAfter });
}

/** The refusal that a HEAD gets in place of this one. */
export function refusalForHead(refusal: Refusal, request: FastifyRequest): Refusal {
  const { status, code, title, detail, retryAfter } = refusal.toProblem();
  if (!willPass(refusal)) return refusal;
  if (status >= 500 && refusal.cause) request.log.error({ err: refusal.cause, code }, title);
  return tryAgain(detail, retryAfter);
}
