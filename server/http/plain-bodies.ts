// Refuses request bodies that would be stored wrongly: compressed, partial, or already read by a host's hook.
import type { FastifyRequest } from 'fastify';
import { Refusal } from '../../shared/errors.js';
import { checkUncoded } from '../multipart/content-codings.js';
import { headerOf, type App } from './request.js';
import { bodyWasTaken, isBodyTaken, rebuiltBodyOf } from './taken-bodies.js';

/** Headers that can declare an encoded body. Node decodes only `chunked`, and passes any other coding through. */
const CODING_HEADERS = ['Content-Encoding', 'Transfer-Encoding', 'Content-Transfer-Encoding'];

const mayHaveBody = ({ method }: FastifyRequest): boolean => ['POST', 'PUT', 'PATCH'].includes(method);

export function requirePlainBodies(app: App): void {
  app.addHook('onRequest', async ({ raw }) => {
    if (isBodyTaken(raw) && !rebuiltBodyOf(raw)) throw bodyWasTaken(raw);
  });

  app.addHook('preValidation', async (request) => {
    if (!mayHaveBody(request)) return;
    for (const name of CODING_HEADERS) checkUncoded('The body', name, headerOf(request, name.toLowerCase()));
  });

  // If a host's hook has consumed part of a body without a Content-Length, the rest would pass for the whole file.
  app.addHook('preHandler', async (request) => {
    const { raw, body } = request;
    if (!mayHaveBody(request) || body !== undefined || isBodyTaken(raw)) return;
    if (raw.readableDidRead || (raw.readableFlowing && !raw.readableEnded)) throw bodyWasTaken(raw);
  });
}

/**
 * `curl -C` and some upload widgets send a range of a file, which must not pass for the whole. `size` is that of the
 * file in the request, once that is known.
 */
export function checkWhole(request: FastifyRequest, size?: number): void {
  const range = headerOf(request, 'content-range');
  const [, last, total] = (/^bytes 0-(\d+)\/(\d+)$/i.exec(range ?? '') ?? []).map(Number);
  if (range === undefined || (last !== undefined && last + 1 === total && total === (size ?? total))) return;
  throw new Refusal('invalid_request', 'This address takes whole files, not a Content-Range. "softdrop send" resumes.');
}
