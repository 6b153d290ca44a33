// The routes that a service has once it signs people in.
import { Refusal } from '../../../shared/errors.js';
import type { SignIn } from '../../auth/sign-in/sign-in.js';
import { sendStaffPage } from '../../auth/staff-page.js';
import type { Context } from '../../context.js';
import { queryOf, type App } from '../../http/request.js';
import { SIGN_IN_PATHS } from '../../pages/account.js';
import { destinationOf, DESTINATIONS, SIGNED_IN_PAGE } from '../../pages/sign-in.js';
import { keyRoutes } from './key-routes.js';

/** The proxy guards this address, so whoever arrives here is signed in, and is led back. */
function proxyRoutes(app: App, { settings, proxies }: Context, signIn: SignIn): void {
  app.get(`/${SIGN_IN_PATHS.begin}`, async (request, reply) => {
    if (await signIn.userOf(request)) {
      const back = DESTINATIONS[destinationOf(queryOf(request).get('back'))];
      return reply.redirect(`${proxies.baseUrlOf(request)}/${back}`, 303);
    }
    const detail = proxies.isFromProxy(request)
      ? `The proxy sent no header ${settings.authHeader}. It must ask visitors of this address to sign in.`
      : 'This request did not come through a proxy in SOFTDROP_TRUST_PROXY, so nobody is signed in.';
    throw new Refusal('forbidden', detail);
  });
}

export async function signInRoutes(app: App, context: Context, signIn: SignIn): Promise<void> {
  app.addHook('onRequest', async (_request, reply) => void reply.header('cache-control', 'no-store'));
  if (signIn.sessions) (await import('./oidc-routes.js')).oidcRoutes(app, context, signIn.sessions);
  else proxyRoutes(app, context, signIn);
  app.get(`/${SIGN_IN_PATHS.done}`, (_request, reply) => sendStaffPage(context, reply, 'done', () => SIGNED_IN_PAGE));
  app.register(async (api: App) => keyRoutes(api, signIn), { prefix: '/api/v1' });
}
