import type { FastifyReply, FastifyRequest } from 'fastify';
import { Refusal, type Problem } from '../../shared/errors.js';
import { noSpace } from '../limits/admission.js';
import { problemPage } from '../pages/problem.js';
import { isDiskFull, messageOf } from '../support/system-errors.js';
import { isForOwnPage } from './clients.js';
import { showToAnySite } from './cors.js';
import { sendPage, wantsPage } from './send-page.js';

/** A download that fails before its first byte has set these already. They must not go out with the error. */
const DOWNLOAD_HEADERS = ['content-length', 'content-disposition', 'etag', 'softdrop-md5'];

function statusOf(error: unknown): number {
  return error instanceof Error && 'statusCode' in error ? Number(error.statusCode) : 500;
}

/** What to tell the client. The text of an unexpected error stays in the log, since it may hold paths. */
export function refusalFor(error: unknown, request: FastifyRequest): Refusal {
  if (error instanceof Refusal) return error;
  if (isDiskFull(error)) return noSpace(error);
  switch (statusOf(error)) {
    case 400:
      return new Refusal('invalid_request', `${messageOf(error)}.`);
    case 401:
      return new Refusal('owner_required', messageOf(error));
    case 403:
      return new Refusal('forbidden', messageOf(error));
    case 404:
      return nothingHere();
    case 415:
      return new Refusal(
        'unsupported_body',
        'The Content-Type is missing, malformed or wrong: the API takes application/json.',
      );
    case 429:
      return new Refusal('rate_limited', messageOf(error));
    default:
      return new Refusal(
        'internal_error',
        `Something went wrong in the service. Its log has the cause, under ${request.id}.`,
        {},
        { cause: error },
      );
  }
}

/** A Basic challenge raises a browser's login box. That is of no use for a file request, or on a page that has a form. */
function passwordChallenge(request: FastifyRequest, { reason }: Problem): string {
  if (reason === 'request' || request.routeOptions.url?.endsWith('/unlock')) return 'Softdrop-Request';
  return isForOwnPage(request) ? 'Softdrop-Page' : 'Basic realm="Softdrop", charset="UTF-8"';
}

/** The error handler: a problem document, or a page for a browser. */
export function sendRefusal(error: unknown, request: FastifyRequest, reply: FastifyReply): FastifyReply {
  const refusal = refusalFor(error, request);
  const problem = refusal.toProblem();
  if (problem.status >= 500 && refusal.cause)
    request.log.error({ err: refusal.cause, code: problem.code }, problem.title);
  if (reply.sent) return reply;

  for (const name of DOWNLOAD_HEADERS) reply.removeHeader(name);
  reply.code(problem.status).header('cache-control', 'no-store').header('x-content-type-options', 'nosniff');
  if (problem.retryAfter) reply.header('retry-after', problem.retryAfter);
  if (problem.code === 'invalid_token') reply.header('www-authenticate', 'Bearer');
  // Redirect the browser, because reloading the response to a form would send its files again.
  if (problem.pendingUrl && wantsPage(request)) return reply.redirect(problem.pendingUrl, 303);
  if (wantsPage(request)) return sendPage(reply, problemPage(problem));
  if (problem.code === 'password_required') reply.header('www-authenticate', passwordChallenge(request, problem));
  return reply.type('application/problem+json').send(JSON.stringify(problem));
}

/**
 * Sends the error for a request that matched no route, and so skipped the CORS hook. Any origin may read it, so that a
 * widget with a wrong server address can show the reason.
 */
export function sendUnrouted(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
  if (!showToAnySite(request, reply)) sendRefusal(error, request, reply);
}

export function nothingHere(): Refusal {
  return new Refusal('not_found', 'There is nothing at this address.');
}
