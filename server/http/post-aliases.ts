// Web application firewalls refuse PATCH and DELETE, so each such route of the API can also be sent as a POST.
import type { FastifyReply, FastifyRequest } from 'fastify';
import Type from 'typebox';
import type { App } from './request.js';
import { acceptOnlyJson } from './validation.js';

const params = Type.Object({ id: Type.String() });
const response = { 204: Type.Undefined() };

/**
 * Adds `DELETE <path>` and `POST <path>/delete`, where `path` ends in `:id`. The POST must carry `{}` as JSON. No form
 * can send that, so another site needs a CORS preflight for it, exactly as for the DELETE.
 */
export function deletionRoutes(
  app: App,
  path: string,
  remove: (request: FastifyRequest, id: string) => Promise<void>,
): void {
  async function handler(request: FastifyRequest<{ Params: { id: string } }>, reply: FastifyReply): Promise<void> {
    await remove(request, request.params.id);
    await reply.code(204).send();
  }
  app.delete(path, { schema: { params, response } }, handler);
  app.register(async (json: App) => {
    acceptOnlyJson(json);
    json.post(`${path}/delete`, { bodyLimit: 1024, schema: { params, body: Type.Object({}), response } }, handler);
  });
}

/** The method and the URL of `PATCH <path>` and of `POST <path>/change`, which take the same body. */
export function changeRoutesOf(path: string): { method: 'PATCH' | 'POST'; url: string }[] {
  return [
    { method: 'PATCH', url: path },
    { method: 'POST', url: `${path}/change` },
  ];
}
