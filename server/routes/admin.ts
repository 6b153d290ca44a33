// The admin page and API. They exist only where an admin token or an admin group is set.
import Type from 'typebox';
import { Refusal } from '../../shared/errors.js';
import * as wire from '../../shared/wire-lists.js';
import { AdminRequest, AdminRequestChange, AllRequests } from '../../shared/wire-requests.js';
import { Findings } from '../../shared/wire-scanning.js';
import { OwnersSpace, Users } from '../../shared/wire-users.js';
import { requireAdmin } from '../auth/admin.js';
import type { Context } from '../context.js';
import { revokeCredentials } from '../db/users.js';
import { pageRequestOf } from '../http/paging.js';
import { changeRoutesOf, deletionRoutes } from '../http/post-aliases.js';
import { queryOf, type App } from '../http/request.js';
import { sendPage } from '../http/send-page.js';
import { acceptOnlyJson } from '../http/validation.js';
import { listFindings } from '../operations/findings.js';
import { listUsers, spaceByOwner } from '../operations/owners.js';
import { Reports } from '../operations/reports.js';
import { RequestReports } from '../operations/requests.js';
import { adminPage } from '../pages/admin.js';
import { PAGE_PATHS } from '../pages/layout.js';
import { signInUrl } from '../pages/sign-in.js';
import { closeRequestsOf } from '../requests/close-all.js';
import { hasAdmin } from '../settings/resolve.js';

function usersApi(app: App, { db }: Context): void {
  app.get('/users', { schema: { response: { 200: Users } } }, (request) => {
    const query = queryOf(request);
    return listUsers(db.read, query.get('q') ?? '', pageRequestOf(query));
  });

  deletionRoutes(app, '/credentials/:id', async (request, id) => {
    const owner = await db.write(async (trx) => {
      const revoked = await revokeCredentials(trx, id);
      if (revoked !== undefined) await closeRequestsOf(trx, revoked);
      return revoked;
    });
    if (owner === undefined) throw new Refusal('not_found', 'There is no such user.');
    request.log.info({ owner }, "An operator ended someone's sessions, API keys and file requests");
  });
}

function ownerIn(query: URLSearchParams): string | undefined {
  const owner = query.get('owner') ?? undefined;
  if (owner?.includes('\0')) throw new Refusal('invalid_request', '"owner" must be an owner as this API names them.');
  return owner;
}

function orderIn(query: URLSearchParams): 'createdAt' | 'size' {
  const order = query.get('order') ?? 'newest';
  if (order !== 'newest' && order !== 'largest')
    throw new Refusal('invalid_request', '"order" must be newest or largest.');
  return order === 'newest' ? 'createdAt' : 'size';
}

function requestsApi(app: App, { db }: Context): void {
  const requests = new RequestReports(db);
  acceptOnlyJson(app);

  app.get('/requests', { schema: { response: { 200: AllRequests } } }, (request) => {
    const query = queryOf(request);
    return requests.list({ text: query.get('q') ?? '', owner: ownerIn(query) }, pageRequestOf(query));
  });

  for (const route of changeRoutesOf('/requests/:id')) {
    app.route({
      ...route,
      bodyLimit: 1024,
      schema: { params: Type.Object({ id: Type.String() }), body: AdminRequestChange, response: { 200: AdminRequest } },
      async handler({ params: { id }, body: { closed }, log }) {
        const changed = await requests.setClosed(id, closed);
        log.info({ fileRequestId: id }, `An operator ${closed ? 'closed' : 'reopened'} a file request`);
        return changed;
      },
    });
  }
}

function adminApi(app: App, context: Context): void {
  const { db, removal, uploads, recentErrors } = context;
  const reports = new Reports(context);
  app.addHook('onRequest', requireAdmin(context));
  app.addHook('onRequest', async (_request, reply) => void reply.header('cache-control', 'no-store'));

  app.get('/overview', { schema: { response: { 200: wire.Overview } } }, () => reports.overview());

  app.get('/owners', { schema: { response: { 200: OwnersSpace } } }, (request) =>
    spaceByOwner(db.read, pageRequestOf(queryOf(request))),
  );
  if (context.signIn) usersApi(app, context);
  app.register(async (json: App) => requestsApi(json, context));

  app.get('/transfers', { schema: { response: { 200: wire.AllTransfers } } }, (request) => {
    const query = queryOf(request);
    return reports.transfers(
      { text: query.get('q') ?? '', owner: ownerIn(query), orderBy: orderIn(query) },
      pageRequestOf(query),
    );
  });

  deletionRoutes(app, '/transfers/:id', async (request, id) => {
    const transfer = await reports.transfer(id);
    if (!transfer)
      throw new Refusal('transfer_not_found', 'This transfer is unknown, or has ended.', { reason: 'gone' });
    await removal.delete(transfer, { evenIfClaimed: true });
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

  if (context.scanner) {
    app.get('/findings', { schema: { response: { 200: Findings } } }, (request) =>
      listFindings(db.read, pageRequestOf(queryOf(request))),
    );
  }

  app.get('/formOwners', { schema: { response: { 200: wire.FormOwners } } }, (request) =>
    reports.formOwners(pageRequestOf(queryOf(request))),
  );
}

/** These routes are exempt from the rate limit, so that a flood of requests cannot lock the operator out. */
export function adminRoutes(app: App, context: Context): void {
  const { settings, signIn, proxies } = context;
  if (!hasAdmin(settings)) return;
  app.get(`/${PAGE_PATHS.admin}`, async (request, reply) => {
    // With the database down, the admin token must still lead in.
    const account = await signIn?.accountOf(request).catch(() => undefined);
    const offersSignIn = settings.adminGroup !== undefined && !account;
    const page = adminPage({
      account,
      signInUrl: offersSignIn ? signInUrl(proxies.baseUrlOf(request), 'admin') : undefined,
      takesToken: settings.adminToken !== undefined,
      listsUsers: signIn !== undefined,
      listsRequests: settings.requests,
      listsFindings: context.scanner !== undefined,
    });
    return sendPage(reply, page);
  });
  app.register(async (api: App) => adminApi(api, context), { prefix: '/api/v1/admin' });
}
