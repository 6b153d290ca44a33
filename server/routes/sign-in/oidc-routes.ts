// Signing in through OpenID Connect, and signing out.
import type { FastifyReply, FastifyRequest } from 'fastify';
import { isRefusal, Refusal } from '../../../shared/errors.js';
import { newAttempt, OidcClient, reasonOf, type Attempt } from '../../auth/sign-in/oidc.js';
import { logRefusal } from '../../auth/sign-in/refusal-log.js';
import type { Sessions } from '../../auth/sign-in/sessions.js';
import { refusalAtSignIn, userFrom, type Assertion } from '../../auth/sign-in/user.js';
import { refreshUser } from '../../auth/sign-in/users.js';
import type { Context } from '../../context.js';
import { Cookie } from '../../http/cookies.js';
import { isCrossSite } from '../../http/cross-site.js';
import { queryOf, type App } from '../../http/request.js';
import { sendPage } from '../../http/send-page.js';
import { SIGN_IN_PATHS } from '../../pages/account.js';
import { destinationOf, DESTINATIONS, signInPage, type Destination } from '../../pages/sign-in.js';
import { fingerprint } from '../../support/ids.js';
import { messageOf } from '../../support/system-errors.js';
import { DAY, MINUTE } from '../../support/time.js';

/** Time enough to reset a password or to find a second factor. */
const ATTEMPT_LIFE_MS = 30 * MINUTE;
const ASK_AGAIN_LIFE_MS = 30 * DAY;

/** The browser keeps each attempt, so any node can finish it, two tabs do not clash, and strangers fill no table. */
function attemptCookie(state: string, baseUrl: string): Cookie {
  return new Cookie(`sign-in-${fingerprint(state).slice(0, 8)}`, baseUrl);
}

/** Set after a sign-out or a refusal. The provider's own session would otherwise sign the same person in unasked. */
function askAgainCookie(baseUrl: string): Cookie {
  return new Cookie('signed-out', baseUrl);
}

export function oidcRoutes(app: App, { settings, proxies, db }: Context, sessions: Sessions): void {
  const oidc = new OidcClient(settings, sessions.ownerPrefix);

  async function redeem(request: FastifyRequest, attempt: Attempt): Promise<Assertion> {
    const callback = new URL(`${proxies.baseUrlOf(request)}/${SIGN_IN_PATHS.callback}`);
    callback.search = queryOf(request).toString();
    try {
      return await oidc.redeem(callback, attempt);
    } catch (error) {
      if (error instanceof Refusal) throw error;
      const value = reasonOf(error).slice(0, 300);
      request.log.warn({ reason: value }, 'A sign-in failed at the identity provider');
      throw new Refusal('owner_required', `The sign-in failed: ${value}.`, { reason: 'failed', value });
    }
  }

  async function finish(reply: FastifyReply, attempt: Attempt): Promise<void> {
    const { request } = reply;
    const askAgain = askAgainCookie(proxies.baseUrlOf(request));
    const assertion = await redeem(request, attempt);
    const user = userFrom(assertion, settings);
    const refusal = refusalAtSignIn(assertion, user, settings);
    if (refusal) {
      await refreshUser(db, user, { isRefused: true });
      askAgain.set(reply, 'y', ASK_AGAIN_LIFE_MS);
      logRefusal(request.log, assertion, refusal, settings);
      throw refusal;
    }
    await sessions.begin(reply, user);
    askAgain.clear(reply);
    const { domain: addressNote, group: groupsNote } = assertion.notes ?? {};
    const adminNote = settings.adminGroup === undefined ? undefined : groupsNote;
    request.log.info({ owner: user.owner, groups: user.groups, note: adminNote }, 'Someone signed in');
    if (addressNote) request.log.warn({ owner: user.owner, note: addressNote }, "An account's address is ignored");
  }

  function sendFailure(reply: FastifyReply, back: Destination, error: unknown): FastifyReply {
    if (!isRefusal(error, 'owner_required', 'forbidden')) throw error;
    const problem = error.toProblem();
    return sendPage(reply.code(problem.status), signInPage(proxies.baseUrlOf(reply.request), back, problem));
  }

  app.addHook('onListen', async () => {
    const { warning } = oidc.rules;
    // Scripts take the first line that `serve` prints for its address, so the warning comes after that.
    if (warning) setImmediate(() => app.log.warn(warning));
    oidc.configuration().catch((error: Error) => app.log.warn(`Nobody can sign in. ${messageOf(error.cause)}`));
  });

  app.get(`/${SIGN_IN_PATHS.begin}`, async (request, reply) => {
    const [baseUrl, attempt] = [proxies.baseUrlOf(request), newAttempt()];
    const askAgain = askAgainCookie(baseUrl).read(request) !== undefined;
    const url = await oidc.authorizationUrl(`${baseUrl}/${SIGN_IN_PATHS.callback}`, attempt, { askAgain });
    const kept = [attempt.nonce, attempt.verifier, destinationOf(queryOf(request).get('back'))];
    attemptCookie(attempt.state, baseUrl).set(reply, kept.join('.'), ATTEMPT_LIFE_MS);
    return reply.redirect(url, 303);
  });

  app.get(`/${SIGN_IN_PATHS.callback}`, async (request, reply) => {
    const [baseUrl, state] = [proxies.baseUrlOf(request), queryOf(request).get('state') ?? ''];
    const cookie = attemptCookie(state, baseUrl);
    const [nonce, verifier, kept] = cookie.read(request)?.split('.') ?? [];
    const back = destinationOf(kept);
    try {
      if (nonce && verifier) {
        cookie.clear(reply);
        await finish(reply, { state, nonce, verifier });
      } else if (!(await sessions.userOf(request))) {
        // With a session, this is only the Back button.
        const detail = 'This sign-in took too long, began in another browser, or cookies are blocked. Try again.';
        throw new Refusal('owner_required', detail, { reason: 'stale' });
      }
    } catch (error) {
      return sendFailure(reply, back, error);
    }
    return reply.redirect(`${baseUrl}/${DESTINATIONS[back]}`, 303);
  });

  app.post(`/${SIGN_IN_PATHS.end}`, async (request, reply) => {
    if (isCrossSite(request, proxies)) throw new Refusal('forbidden', "Sign out on the service's own pages.");
    const baseUrl = proxies.baseUrlOf(request);
    await sessions.end(reply);
    askAgainCookie(baseUrl).set(reply, 'y', ASK_AGAIN_LIFE_MS);
    return reply.redirect(`${baseUrl}/`, 303);
  });
}
