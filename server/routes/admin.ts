// The admin page and API. They exist only where an admin token is set.
import { Refusal } from '../../shared/errors.js';
import * as wire from '../../shared/wire-lists.js';
import { requireToken } from '../auth/operator-token.js';
import type { Context } from '../context.js';
import { pageRequestOf } from '../http/paging.js';
import { deletionRoutes } from '../http/post-aliases.js';
import { queryOf, type App } from '../http/request.js';
import { sendPage } from '../http/send-page.js';
import { Reports } from '../operations/reports.js';
import { adminPage } from '../pages/admin.js';
import { PAGE_PATHS } from '../pages/layout.js';

function adminApi(app: App, context: Context, token: string): void {
  const { proxies, removal, uploads, recentErrors } = context;
  const reports = new Reports(context);
  app.addHook('onRequest', requireToken(token, 'admin token', proxies));
  app.addHook('onRequest', async (_request, reply) => void reply.header('cache-control', 'no-store'));

  app.get('/overview', { schema: { response: { 200: wire.Overview } } }, () => reports.overview());

  app.get('/transfers', { schema: { response: { 200: wire.AllTransfers } } }, (request) => {
    const query = queryOf(request);
    return reports.transfers(query.get('q') ?? '', pageRequestOf(query));
  });

  deletionRoutes(app, '/transfers/:id', async (request, id) => {
    const transfer = await reports.transfer(id);
    if (!transfer)
      throw new Refusal('transfer_not_found', 'This transfer is unknown, or has ended.', { reason: 'gone' });
    await removal.delete(transfer);
    request.log.info({ transferId: transfer.id }, 'An operator deleted a transfer');
  });

  app.get('/uploads', { schema: { response: { 200: wire.OpenUploads } } }, (request) =>
    reports.uploads(pageRequestOf(queryOf(request))),
  );

  deletionRoutes(app, '/uploads/:id', async (_request, id) => {
    const upload = await reports.upload(id);
    if (!upload) throw new Refusal('upload_not_found', 'This upload is unknown, or has ended.');
    await uploads.cancel(upload);
  });

  app.get('/errors', { schema: { response: { 200: wire.LoggedErrors } } }, async () => ({
    errors: recentErrors.newestFirst,
  }));

  app.get('/notices', { schema: { response: { 200: wire.FailedNotices } } }, (request) =>
    reports.notices(pageRequestOf(queryOf(request))),
  );

  app.get('/formOwners', { schema: { response: { 200: wire.FormOwners } } }, (request) =>
    reports.formOwners(pageRequestOf(queryOf(request))),
  );
}

/** These routes are exempt from the rate limit, so that a flood of requests cannot lock the operator out. */
export function adminRoutes(app: App, context: Context): void {
  const { adminToken } = context.settings;
  if (adminToken === undefined) return;
  app.get(`/${PAGE_PATHS.admin}`, (_request, reply) => sendPage(reply, adminPage()));
  app.register(async (api: App) => adminApi(api, context, adminToken), { prefix: '/api/v1/admin' });
}
