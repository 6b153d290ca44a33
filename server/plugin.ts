import { setImmediate as nextTurn } from 'node:timers/promises';
import type { FastifyBaseLogger, FastifyInstance, FastifyPluginAsync } from 'fastify';
import { warnIfAnyAudience } from './auth/grants.js';
import { confineGuests } from './auth/guests.js';
import { Identity } from './auth/identity.js';
import { RateLimit } from './auth/rate-limit.js';
import type { Context } from './context.js';
import { HOOK_NAMES, type Hooks } from './hooks.js';
import { registerBodyHandling } from './http/bodies.js';
import { registerCors } from './http/cors.js';
import { restoreEscapedKeys } from './http/escaped-keys.js';
import { LOG_SERIALIZERS, watchRequestLogs } from './http/logs.js';
import { requirePlainBodies } from './http/plain-bodies.js';
import { Proxies } from './http/proxies.js';
import { nothingHere, sendRefusal } from './http/refusals.js';
import type { App } from './http/request.js';
import { useBranding } from './http/send-page.js';
import { registerValidation } from './http/validation.js';
import { warnOfUnmatchedTypes } from './limits/unmatched-types.js';
import { RecentErrors } from './operations/recent-errors.js';
import { adminRoutes } from './routes/admin.js';
import { brandingRoutes } from './routes/branding.js';
import { deleteLinkRoutes } from './routes/delete-link.js';
import { exportRoutes } from './routes/exports.js';
import { linkRoutes } from './routes/links.js';
import { monitoringRoutes } from './routes/monitoring.js';
import { openApiRoutes } from './routes/openapi.js';
import { ownRequestRoutes } from './routes/own-requests.js';
import { ownTransferRoutes } from './routes/own-transfers.js';
import { probeRoutes } from './routes/probe.js';
import { assetRoutes, siteRoutes } from './routes/site.js';
import { openService, type Service } from './service.js';
import { SETTING_NAMES, type SettingOptions, type Settings } from './settings/declarations.js';
import { hasAdmin, refuseSetting, resolveSettings, signInSettingOf } from './settings/resolve.js';
import { likelyMeant } from './settings/spelling.js';
import { StartError } from './support/system-errors.js';
import { apiRoutes } from './ways-in/chunks/routes.js';
import { homeRoutes } from './ways-in/forms/home-routes.js';
import { putRoutes } from './ways-in/forms/put-routes.js';
import { requestPageRoutes, unlockRoute } from './ways-in/forms/request-routes.js';
import { softRoutes } from './ways-in/forms/soft-routes.js';
import { tusRoutes } from './ways-in/tus/routes.js';
import { webUploaderRoutes } from './ways-in/webuploader/routes.js';

export type SoftdropOptions = SettingOptions & Hooks;

const OPTION_NAMES: string[] = [...SETTING_NAMES, ...HOOK_NAMES, 'prefix', 'logSerializers'];

/** A mistyped limit or hook would otherwise leave the service more open than its operator thinks. */
function checkOptions(options: SoftdropOptions): void {
  const wrong = HOOK_NAMES.find((name) => options[name] !== undefined && typeof options[name] !== 'function');
  if (wrong) throw new StartError(`Softdrop's option "${wrong}" must be a function.`);
  const unknown = Object.keys(options).find((name) => !OPTION_NAMES.includes(name));
  if (unknown === undefined) return;
  const meant = likelyMeant(unknown, OPTION_NAMES);
  throw new StartError(`Softdrop has no option "${unknown}".${meant ? ` Did you mean "${meant}"?` : ''}`);
}

function registerLimitedRoutes(app: App, context: Context): void {
  app.addHook('onRequest', async (request) => context.rateLimit.arrive(request));
  restoreEscapedKeys(app);
  // By then a host application has found its user.
  app.addHook('preValidation', (request) => context.identity.admit(request));

  app.register(async (api: App) => apiRoutes(api, context), { prefix: '/api/v1' });
  app.register(async (api: App) => ownTransferRoutes(api, context), { prefix: '/api/v1' });
  app.register(async (api: App) => exportRoutes(api, context), { prefix: '/api/v1' });
  app.register(async (api: App) => ownRequestRoutes(api, context), { prefix: '/api/v1' });
  app.register(async (api: App) => unlockRoute(api, context), { prefix: '/api/v1' });
  app.all('/api/v1/*', () => Promise.reject(nothingHere()));
  probeRoutes(app, context);
  linkRoutes(app, context);
  deleteLinkRoutes(app, context);
  softRoutes(app, context);
  putRoutes(app, context);
  webUploaderRoutes(app, context);
  tusRoutes(app, context);
  if (context.settings.pages) homeRoutes(app, context);
  requestPageRoutes(app, context);
  siteRoutes(app, context);
  const { signIn, scanner } = context;
  if (scanner) {
    app.register(async (scope: App) =>
      (await import('./ways-in/forms/pending-routes.js')).pendingRoutes(scope, context),
    );
  }
  if (!signIn) return;
  app.register(async (scope: App) => (await import('./routes/sign-in/routes.js')).signInRoutes(scope, context, signIn));
}

function registerRoutes(app: App, context: Context): void {
  registerBodyHandling(app, context.settings.stallSeconds);
  registerValidation(app);
  registerCors(app, context.settings, context.proxies);
  confineGuests(app);
  requirePlainBodies(app);
  adminRoutes(app, context);
  const { appToken } = context.settings;
  if (appToken !== undefined) {
    app.register(async (api: App) => (await import('./routes/claims.js')).claimRoutes(api, context, appToken), {
      prefix: '/api/v1',
    });
  }
  app.register(async (limited: App) => registerLimitedRoutes(limited, context));
}

export function settingsOf(options: SoftdropOptions): Settings {
  checkOptions(options);
  // Guests do not pass `authorize`, so a host that has that hook must ask for them.
  const settings = resolveSettings({ ...options, requests: options.requests ?? !options.authorize });
  const signInSetting = signInSettingOf(settings);
  if (signInSetting && options.authorize)
    refuseSetting(signInSetting, 'the "authorize" hook already decides who is sending, so leave one of them out');
  return settings;
}

/** An open service. Its routes can be added to more than one Fastify. */
export interface Installation {
  service: Service;
  recentErrors: RecentErrors;
}

export async function openInstallation(
  settings: Settings,
  hooks: Hooks,
  log: FastifyBaseLogger,
): Promise<Installation> {
  const recentErrors = new RecentErrors();
  const service = await openService(settings, hooks, recentErrors.watch(log));
  warnOfUnmatchedTypes(settings.allowedTypes, log);
  return { service, recentErrors };
}

export function warnOfSetup({ settings, mail, scanner, deliveries }: Service, log: FastifyBaseLogger): void {
  warnIfAnyAudience(settings, log);
  void mail.warnIfUnusable();
  void scanner?.warnIfUnusable();
  void deliveries?.warnIfUnusable();
}

/** `app` must be a scope of its own, since its parsers and its error handler are replaced. */
export async function addRoutes(app: FastifyInstance, { service, recentErrors }: Installation): Promise<void> {
  const { settings, hooks } = service;
  // A request that waits for its scan is answered now, with how to ask again, before its connection is closed.
  app.addHook('preClose', async () => service.scanner?.stop());
  const proxies = new Proxies(settings, app.prefix.replace(/\/$/, ''));
  const rateLimit = new RateLimit(settings.rateLimit, proxies);
  const signIn =
    signInSettingOf(settings) &&
    new (await import('./auth/sign-in/sign-in.js')).SignIn(settings, proxies, service.db, app.log);
  const identity = new Identity(settings, hooks, proxies, rateLimit, signIn, service.guests);
  const context = { ...service, proxies, rateLimit, recentErrors, identity, signIn };
  if (hasAdmin(settings)) watchRequestLogs(app, recentErrors);
  // A request past its limit hears of that, whatever else is wrong with it.
  app.setErrorHandler(
    (error, request, reply) => void sendRefusal(rateLimit.refusalOf(request) ?? error, request, reply),
  );
  useBranding(app, service.branding);
  brandingRoutes(app, service.branding);
  openApiRoutes(app, context);
  await app.register(assetRoutes);
  await monitoringRoutes(app, context);
  await app.register(async (scope: App) => registerRoutes(scope, context), {
    logSerializers: LOG_SERIALIZERS,
  });
}

/** The whole service, in a scope of its own: the host's parsers, error handler and routes stay as they are. */
export const softdrop: FastifyPluginAsync<SoftdropOptions> = async (app, options) => {
  const installation = await openInstallation(settingsOf(options), options, app.log);
  const { service } = installation;
  app.addHook('onReady', async () => service.start());
  app.addHook('onListen', async () => {
    // Scripts take the first line that `serve` prints for its address, so warnings come after that.
    await nextTurn();
    warnOfSetup(service, app.log);
  });
  app.addHook('onClose', () => service.close());
  await addRoutes(app, installation);
};
