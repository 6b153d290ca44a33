// The owner's API for file requests.
import type { FastifyRequest } from 'fastify';
import Type from 'typebox';
import * as wire from '../../shared/wire-requests.js';
import type { Context } from '../context.js';
import type { RequestRow } from '../db/tables.js';
import { pageRequestOf } from '../http/paging.js';
import { changeRoutesOf, deletionRoutes } from '../http/post-aliases.js';
import { queryOf, type App } from '../http/request.js';
import { acceptOnlyJson } from '../http/validation.js';
import { viewOfRequest } from '../requests/view.js';

const bodyLimit = 64 * 1024;
const params = Type.Object({ id: Type.String() });

export function ownRequestRoutes(app: App, { identity, proxies, ownRequests }: Context): void {
  const ownerOf = async (request: FastifyRequest): Promise<string> => (await identity.ownerOf(request)).owner;
  const view = async (request: FastifyRequest, row: RequestRow): Promise<wire.FileRequest> =>
    viewOfRequest(row, (await ownRequests.mailsOf([row])).get(row.id) ?? [], proxies.baseUrlOf(request));

  app.addHook('onRequest', async (_request, reply) => void reply.header('cache-control', 'no-store'));

  app.get('/requests', { schema: { response: { 200: wire.FileRequests } } }, async (request) => {
    const { rows, next } = await ownRequests.list(await ownerOf(request), pageRequestOf(queryOf(request)));
    const [mails, baseUrl] = [await ownRequests.mailsOf(rows), proxies.baseUrlOf(request)];
    return { requests: rows.map((row) => viewOfRequest(row, mails.get(row.id) ?? [], baseUrl)), next };
  });

  app.get('/requests/:id', { schema: { params, response: { 200: wire.FileRequest } } }, async (request) =>
    view(request, await ownRequests.get(await ownerOf(request), request.params.id)),
  );

  deletionRoutes(app, '/requests/:id', async (request, id) => ownRequests.delete(await ownerOf(request), id));

  app.register(async (json: App) => {
    json.addHook('preValidation', async (request) => void (await ownerOf(request)));
    acceptOnlyJson(json);
    json.post(
      '/requests',
      { bodyLimit, schema: { body: wire.NewFileRequest, response: { 201: wire.FileRequest } } },
      async (request, reply) => {
        const row = await ownRequests.create(await identity.ownerOf(request), request.body);
        return reply.code(201).send(await view(request, row));
      },
    );
    json.post(
      '/requests/:id/mails',
      { bodyLimit, schema: { params, body: wire.Invitation, response: { 202: wire.FileRequest } } },
      async (request, reply) => {
        const row = await ownRequests.invite(await identity.ownerOf(request), request.params.id, request.body);
        return reply.code(202).send(await view(request, row));
      },
    );
    for (const route of changeRoutesOf('/requests/:id')) {
      json.route({
        ...route,
        bodyLimit,
        schema: { params, body: wire.FileRequestChange, response: { 200: wire.FileRequest } },
        handler: async (request) =>
          view(request, await ownRequests.change(await identity.ownerOf(request), request.params.id, request.body)),
      });
    }
  });
}
