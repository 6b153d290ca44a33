// Claims for an application in another process. These routes load only where an application token is set.
import Type from 'typebox';
import { Refusal } from '../../shared/errors.js';
import * as wire from '../../shared/wire-claims.js';
import { bearerOf } from '../auth/identity.js';
import { isSameSecret } from '../auth/operator-token.js';
import { Claims } from '../claims/claims.js';
import type { Context } from '../context.js';
import { deletionRoutes } from '../http/post-aliases.js';
import type { App } from '../http/request.js';
import { acceptOnlyJson } from '../http/validation.js';

const MAX_BODY_SIZE = 256 * 1024;
const params = Type.Object({ id: Type.String() });

/**
 * Neither the rate limit nor a count of wrong tokens applies: behind a proxy, visitors may share the application's
 * address, and could then lock it out. The token is too long to guess instead.
 */
export function claimRoutes(app: App, context: Context, appToken: string): void {
  const { proxies } = context;
  const claims = new Claims(context);

  app.addHook('onRequest', async (request, reply) => {
    reply.header('cache-control', 'no-store');
    if (isSameSecret(bearerOf(request) ?? '', appToken)) return;
    throw new Refusal('invalid_token', 'Send the application token as "Authorization: Bearer".');
  });

  deletionRoutes(app, '/claims/:id', (_request, id) => claims.remove(id));

  app.register(async (json: App) => {
    acceptOnlyJson(json);
    json.post(
      '/claims',
      { bodyLimit: MAX_BODY_SIZE, schema: { body: wire.ClaimRequest, response: { 200: wire.ClaimAnswer } } },
      async (request) => ({ claims: await claims.claim(request.body.links, request.body, proxies.baseUrlOf(request)) }),
    );
    json.post(
      '/claims/:id/urls',
      { bodyLimit: MAX_BODY_SIZE, schema: { params, body: wire.SignedUrlOptions, response: { 201: wire.SignedUrl } } },
      async (request, reply) =>
        reply.code(201).send(await claims.signedUrl(request.params.id, request.body, proxies.baseUrlOf(request))),
    );
  });
}
