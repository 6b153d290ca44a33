// The link with which a sender takes a transfer back.
import { isRefusal } from '../../shared/errors.js';
import type { Context } from '../context.js';
import { cors } from '../http/cors.js';
import { linkAddressOf, routesOf, type LinkRequest } from '../http/link-address.js';
import type { App } from '../http/request.js';
import { sendPage } from '../http/send-page.js';
import { deletedPage, deletePage } from '../pages/delete.js';
import { LINK_PATHS } from '../transfers/view.js';

export function deleteLinkRoutes(app: App, { access, db, removal }: Context): void {
  for (const url of routesOf(LINK_PATHS.delete))
    app.route({
      ...cors({ otherSites: 'served' }),
      method: ['GET', 'HEAD', 'POST', 'DELETE'],
      url,
      async handler(request: LinkRequest, reply) {
        const [{ method }, { token }] = [request, linkAddressOf(request)];
        if (method === 'GET' || method === 'HEAD')
          return sendPage(reply, deletePage(await access.byDeleteToken(token)));
        try {
          await removal.delete(await access.byDeleteToken(token));
        } catch (error) {
          // Deleting is idempotent, since a client may repeat the request after a lost response.
          if (!isRefusal(error, 'link_ended')) throw error;
          // The first deletion may not be synced to disk yet. An empty transaction waits for that.
          await db.write(() => Promise.resolve());
        }
        return method === 'DELETE' ? reply.code(204).send() : sendPage(reply, deletedPage());
      },
    });
}
