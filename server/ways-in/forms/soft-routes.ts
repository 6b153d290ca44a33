// SOFT's three addresses, so that its forms work after a change of host name.
import type { FastifyReply } from 'fastify';
import type { Context } from '../../context.js';
import { cors } from '../../http/cors.js';
import type { App } from '../../http/request.js';
import { forceInsideFragment, insideFragment } from '../../pages/fragments.js';
import { html, type Html } from '../../pages/html.js';
import { sendAnswer } from './answers.js';
import { formRoute, receiveForm } from './receive-form.js';

function sendFragment(reply: FastifyReply, { markup }: Html): FastifyReply {
  // As character references, the organisation's name reads right in a page of any charset.
  const ascii = markup.replace(/[^\0-~]/gu, (char) => `&#${char.codePointAt(0)};`);
  return reply.type('text/html; charset=utf-8').header('cache-control', 'no-store').send(ascii);
}

export function softRoutes(app: App, context: Context): void {
  const { proxies, settings } = context;
  const served = cors({ otherSites: 'served' });

  app.post('/perl/soft/ul.pl', formRoute(), async (request, reply) =>
    sendAnswer(context, reply, await receiveForm(context, request)),
  );
  app.get('/perl/soft/inside.pl', served, (request, reply) =>
    sendFragment(reply, insideFragment(proxies.clientOf(request).inside, settings.organisation)),
  );
  app.get('/perl/soft/force_gov.pl', served, (request, reply) =>
    sendFragment(reply, proxies.clientOf(request).inside ? forceInsideFragment(settings.organisation) : html``),
  );
}
