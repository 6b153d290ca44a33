// A person's API keys. These routes take no key, so that a leaked one cannot make itself a successor.
import type { FastifyRequest } from 'fastify';
import * as wire from '../../../shared/wire-users.js';
import type { SignIn } from '../../auth/sign-in/sign-in.js';
import type { User } from '../../auth/sign-in/user.js';
import { deletionRoutes } from '../../http/post-aliases.js';
import type { App } from '../../http/request.js';
import { acceptOnlyJson } from '../../http/validation.js';

export function keyRoutes(app: App, signIn: SignIn): void {
  const { apiKeys } = signIn;
  const userOf = (request: FastifyRequest): Promise<User> =>
    signIn.requireUser(request, 'Sign in to manage API keys. A key or a token cannot do that.');

  app.get('/keys', { schema: { response: { 200: wire.ApiKeys } } }, async (request) => ({
    keys: await apiKeys.list(await userOf(request)),
  }));

  deletionRoutes(app, '/keys/:id', async (request, id) => apiKeys.revoke(await userOf(request), id));

  app.register(async (json: App) => {
    acceptOnlyJson(json);
    json.post(
      '/keys',
      { bodyLimit: 4096, schema: { body: wire.ApiKeyOrder, response: { 201: wire.NewApiKey } } },
      async (request, reply) => reply.code(201).send(await apiKeys.create(await userOf(request), request.body)),
    );
  });
}
