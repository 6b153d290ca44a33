// Where the sender of a form or a PUT gets the answer that the virus scan has held up.
import { Refusal } from '../../../shared/errors.js';
import { forGuests } from '../../auth/guests.js';
import type { Context } from '../../context.js';
import type { App } from '../../http/request.js';
import { sendPage, wantsPage } from '../../http/send-page.js';
import { pendingPage } from '../../pages/pending.js';
import { SECOND } from '../../support/time.js';
import { sendAnswer } from './answers.js';
import { PENDING_PATH, resumeOrder } from './pending-orders.js';

/** A browser shows nothing while it waits, so it gets its page soon. */
const PAGE_PATIENCE_MS = SECOND;
const RELOAD_SECONDS = 3;

export function pendingRoutes(app: App, context: Context): void {
  app.get(`/${PENDING_PATH}/:token`, forGuests('single', { otherSites: 'served' }), async (request, reply) => {
    const { token } = request.params as { token: string };
    const isPage = wantsPage(request);
    try {
      return await sendAnswer(context, reply, await resumeOrder(context, token, isPage ? PAGE_PATIENCE_MS : undefined));
    } catch (error) {
      if (!(isPage && error instanceof Refusal && error.extras.pendingUrl)) throw error;
      // The status is 202, because a proxy may replace an error's page with its own, which would not reload.
      return sendPage(reply.code(202).header('refresh', RELOAD_SECONDS), pendingPage(error.toProblem()));
    }
  });
}
