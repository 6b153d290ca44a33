// The page of a file request, its password, and its form as a browser without JavaScript posts it.
import type { FastifyReply, FastifyRequest } from 'fastify';
import { ERRORS, isRefusal } from '../../../shared/errors.js';
import { Unlocked, Unlocking } from '../../../shared/wire-requests.js';
import type { Context } from '../../context.js';
import { readSmallForm } from '../../http/bodies.js';
import { cors } from '../../http/cors.js';
import { routesOf, tailOf } from '../../http/link-address.js';
import { basicPasswordOf, headerOf, type App } from '../../http/request.js';
import { sendPage } from '../../http/send-page.js';
import { acceptOnlyJson } from '../../http/validation.js';
import type { Guest } from '../../limits/sender.js';
import { isMultipart } from '../../multipart/read-form.js';
import { guestPage, lockedRequestPage } from '../../pages/request.js';
import { guestLimitsOf } from '../../requests/limits.js';
import { checkOpen, requestNotFound } from '../../requests/state.js';
import { REQUEST_PATH } from '../../requests/view.js';
import { newId } from '../../support/ids.js';
import { checkMayEncrypt } from '../../transfers/encryption.js';
import { sendAnswer } from './answers.js';
import { receiveRaw } from './put-routes.js';
import { formRoute, receiveForm } from './receive-form.js';

export function requestPageRoutes(app: App, context: Context): void {
  const { settings, guests, proxies, admission, rateLimit } = context;

  /** The password sets no cookie. The page that a right password opens contains the token to upload with. */
  async function showPage(reply: FastifyReply, password?: string): Promise<FastifyReply> {
    const request = await guests.find(tailOf(reply.request));
    admission.checkSwitch();
    try {
      const token = await guests.unlock(request, password, proxies.clientOf(reply.request));
      const limits = guestLimitsOf(settings, request);
      if (limits.keyDigest) checkMayEncrypt(settings, limits);
      return await sendPage(reply, guestPage(request, limits, token));
    } catch (error) {
      if (!isRefusal(error, 'password_required')) throw error;
      if (password) reply.code(ERRORS[error.code].status);
      return sendPage(reply, lockedRequestPage({ wasWrong: Boolean(password) }));
    }
  }

  async function receive(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const fileRequest = await guests.find(tailOf(request));
    checkOpen(fileRequest);
    async function senderOf(formToken: string | undefined): Promise<Guest> {
      const guest = await guests.admit(formToken ?? tailOf(request), newId(), proxies.clientOf(request));
      if (guest.request.id !== fileRequest.id) throw requestNotFound();
      return guest;
    }
    const placed = await receiveForm(context, request, { senderOf });
    return sendAnswer(context, reply.code(201), placed);
  }

  /** For `curl -T`, which adds the file's name to a link that ends in a slash, and gives a password with `-u`. */
  async function receivePut(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    rateLimit.throwIfOverLimit(request);
    const [given = '', ...path] = tailOf(request).split('/');
    const [reader, password] = [proxies.clientOf(request), basicPasswordOf(request)];
    const token = password === undefined ? given : await guests.unlock(await guests.find(given), password, reader);
    const guest = await guests.admit(token, newId(), reader);
    return sendAnswer(context, reply.code(201), await receiveRaw(context, request, guest, path.join('/')));
  }

  for (const url of routesOf(REQUEST_PATH)) {
    app.put(url, formRoute(), receivePut);
    app.get(url, cors({ otherSites: 'served' }), (_request, reply) => showPage(reply));
    app.post(url, formRoute(), async (request, reply) => {
      // Everyone is a guest here, so the address's rate limit applies even to someone who is signed in.
      rateLimit.throwIfOverLimit(request);
      if (isMultipart(headerOf(request, 'content-type'))) return receive(request, reply);
      return showPage(reply, (await readSmallForm(request)).get('password') ?? undefined);
    });
  }
}

/** Exchanges a request's password for a token, since checking it for each chunk would be too slow. */
export function unlockRoute(app: App, { guests, proxies }: Context): void {
  acceptOnlyJson(app);
  app.post(
    '/unlock',
    {
      ...cors({ otherSites: 'allowed' }),
      bodyLimit: 16 * 1024,
      schema: { body: Unlocking, response: { 200: Unlocked } },
    },
    async (request, reply) => {
      const fileRequest = await guests.find(request.body.request);
      const token = await guests.unlock(fileRequest, request.body.password, proxies.clientOf(request));
      return reply.header('cache-control', 'no-store').send({ token });
    },
  );
}
