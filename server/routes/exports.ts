// One zip of a request's answers, or of transfers that their owner has selected.
import Type from 'typebox';
import { ExportOrder } from '../../shared/wire-exports.js';
import { Ticket } from '../../shared/wire-lists.js';
import type { Context } from '../context.js';
import type { App } from '../http/request.js';
import { sendStream } from '../http/send-download.js';
import { acceptOnlyJson } from '../http/validation.js';
import { isoTime } from '../support/time.js';
import { markSaved } from '../transfers/manage/saved-answers.js';

const MAX_BODY_SIZE = 128 * 1024;
const params = Type.Object({ token: Type.String() });

export function exportRoutes(app: App, { db, identity, proxies, exports }: Context): void {
  app.register(async (json: App) => {
    json.addHook('preValidation', async (request) => void (await identity.ownerOf(request)));
    acceptOnlyJson(json);
    const schema = { body: ExportOrder, response: { 201: Ticket } };
    json.post('/exports', { bodyLimit: MAX_BODY_SIZE, schema }, async (request, reply) => {
      const { owner } = await identity.ownerOf(request);
      const { token, expiresAt } = await exports.create(owner, request.body, proxies.clientOf(request));
      const url = `${proxies.baseUrlOf(request)}/api/v1/exports/${token}`;
      return reply.code(201).send({ url, expiresAt: isoTime(expiresAt) });
    });
  });

  // The token is the only credential, so that a browser can save the zip by following a link.
  app.route({
    method: ['GET', 'HEAD'],
    url: '/exports/:token',
    schema: { params },
    async handler(request, reply) {
      const { name, transfers, bytes } = await exports.open(request.params.token, proxies.clientOf(request));
      reply.raw.once('finish', () => {
        if (request.method !== 'GET' || reply.statusCode !== 200) return;
        markSaved(db, transfers).catch((error: unknown) =>
          reply.log.warn({ err: error }, 'Saved answers were not marked'),
        );
      });
      return sendStream(reply, { name, mediaType: 'application/zip' }, bytes);
    },
  });
}
