// The owner's API, behind "My files".
import type { FastifyRequest } from 'fastify';
import Type from 'typebox';
import { Refusal } from '../../shared/errors.js';
import * as wire from '../../shared/wire-lists.js';
import type { Field } from '../../shared/wire.js';
import type { Context } from '../context.js';
import type { TransferRow } from '../db/tables.js';
import { pageRequestOf } from '../http/paging.js';
import { changeRoutesOf, deletionRoutes } from '../http/post-aliases.js';
import { queryOf, type App } from '../http/request.js';
import { acceptOnlyJson } from '../http/validation.js';
import { isoTime } from '../support/time.js';
import { mailStatusesOf } from '../transfers/manage/mail-statuses.js';
import { FILES_IN_BRIEF, LINK_PATHS, ownViewOf } from '../transfers/view.js';

const MAX_BODY_SIZE = 64 * 1024;
const params = Type.Object({ id: Type.String() });

function fieldOf(query: URLSearchParams): Field | undefined {
  const [names, values] = [query.getAll('field'), query.getAll('value')];
  if (names.length > 1 || names.length !== values.length) {
    throw new Refusal('invalid_request', 'An exact search takes one "field", the name, and one "value".');
  }
  return names[0] === undefined ? undefined : [names[0], values[0] ?? ''];
}

function requestIdOf(query: URLSearchParams): string | undefined {
  const id = query.get('request') ?? undefined;
  if (id === undefined || (/^\w+$/.test(id) && !query.has('field'))) return id;
  throw new Refusal('invalid_request', '"request" takes the id of a file request, and does not go with "field".');
}

export function ownTransferRoutes(app: App, context: Context): void {
  const { db, identity, proxies, transferSearch, own, contents, removal } = context;
  const ownerOf = async (request: FastifyRequest): Promise<string> => (await identity.ownerOf(request)).owner;
  const mailsOf = async ({ id }: TransferRow): Promise<wire.MailStatus[] | undefined> =>
    (await mailStatusesOf(db.read, [id])).get(id);
  const inFull = async (request: FastifyRequest, row: TransferRow): Promise<wire.OwnTransfer> => ({
    ...ownViewOf(row, await contents.entriesOf(row), proxies.baseUrlOf(request)),
    fields: await contents.fieldsOf(row),
    mails: await mailsOf(row),
    requestTitle: (await own.requestTitlesOf([row])).get(row.requestId),
  });

  app.addHook('onRequest', async (_request, reply) => void reply.header('cache-control', 'no-store'));

  app.get('/transfers', { schema: { response: { 200: wire.OwnTransfers } } }, async (request) => {
    const [owner, query, baseUrl] = [await ownerOf(request), queryOf(request), proxies.baseUrlOf(request)];
    const alsoIds = new Set(query.get('also')?.split(','));
    const also = ({ id }: Pick<TransferRow, 'id'>): boolean => alsoIds.has(id);
    const search = { owner, text: query.get('q') ?? '', also, field: fieldOf(query), requestId: requestIdOf(query) };
    const { rows, next } = await transferSearch.find(search, pageRequestOf(query));
    const files = await own.filesOf(rows, FILES_IN_BRIEF);
    const mails = await mailStatusesOf(db.read, [...files.keys()]);
    const requestTitles = await own.requestTitlesOf(rows);
    const transfers = rows.map((row) => ({
      ...ownViewOf(row, files.get(row.id) ?? [], baseUrl),
      mails: mails.get(row.id),
      requestTitle: requestTitles.get(row.requestId),
    }));
    return { transfers, next };
  });

  app.get('/transfers/:id', { schema: { params, response: { 200: wire.OwnTransfer } } }, async (request) =>
    inFull(request, await own.get(await ownerOf(request), request.params.id)),
  );

  app.get('/transfers/:id/mails', { schema: { params, response: { 200: wire.MailStatuses } } }, async (request) => ({
    mails: (await mailsOf(await own.get(await ownerOf(request), request.params.id))) ?? [],
  }));

  deletionRoutes(app, '/transfers/:id', async (request, id) => {
    await removal.delete(await own.get(await ownerOf(request), id));
  });

  app.post('/transfers/:id/tickets', { schema: { params, response: { 201: wire.Ticket } } }, async (request, reply) => {
    const { token, expiresAt } = await own.ticket(await ownerOf(request), request.params.id);
    const url = `${proxies.baseUrlOf(request)}/${LINK_PATHS.ticket}/${token}`;
    return reply.code(201).send({ url, expiresAt: isoTime(expiresAt) });
  });

  app.register(async (json: App) => {
    json.addHook('preValidation', async (request) => void (await ownerOf(request)));
    acceptOnlyJson(json);
    json.post(
      '/transfers/:id/mails',
      { bodyLimit: MAX_BODY_SIZE, schema: { params, body: wire.MailOrder, response: { 202: wire.MailStatuses } } },
      async (request, reply) => {
        const row = await own.mailLink(await identity.ownerOf(request), request.params.id, request.body);
        return reply.code(202).send({ mails: (await mailsOf(row)) ?? [] });
      },
    );
    for (const route of changeRoutesOf('/transfers/:id')) {
      json.route({
        ...route,
        bodyLimit: MAX_BODY_SIZE,
        schema: { params, body: wire.TransferChange, response: { 200: wire.OwnTransfer } },
        handler: async (request) =>
          inFull(request, await own.change(await identity.ownerOf(request), request.params.id, request.body)),
      });
    }
  });
}
