// The sender's side of an early link. All of it is POST, because firewalls refuse other methods.
import Type from 'typebox';
import { EarlyLink, EarlyLinkCancel, EarlyLinkOrder, EarlyLinkProgress } from '../../../shared/wire-early-links.js';
import type { Context } from '../../context.js';
import type { App } from '../../http/request.js';
import { sharedLinksOf } from '../../transfers/view.js';
import { acceptJsonPayloads } from './payload.js';

const bodyLimit = 4096;
const noContent = { 204: Type.Undefined() };

export async function earlyLinkRoutes(app: App, { identity, proxies, admission, earlyLinks }: Context): Promise<void> {
  await acceptJsonPayloads(app);

  app.post(
    '/earlyLinks',
    { bodyLimit, schema: { body: EarlyLinkOrder, response: { 201: EarlyLink } } },
    async (request, reply) => {
      const sender = await identity.ownerOf(request);
      admission.checkSwitch();
      const token = await earlyLinks.reserve(sender, request.body);
      return reply.code(201).send(sharedLinksOf(token, request.body.simple, proxies.baseUrlOf(request)));
    },
  );

  app.post(
    '/earlyLinks/progress',
    { bodyLimit, schema: { body: EarlyLinkProgress, response: noContent } },
    async (request, reply) => {
      await earlyLinks.report((await identity.ownerOf(request)).owner, request.body);
      return reply.code(204).send();
    },
  );

  app.post(
    '/earlyLinks/cancel',
    { bodyLimit, schema: { body: EarlyLinkCancel, response: noContent } },
    async (request, reply) => {
      await earlyLinks.cancel((await identity.ownerOf(request)).owner, request.body.key);
      return reply.code(204).send();
    },
  );
}
