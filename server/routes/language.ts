// The target of the language switch: stores the choice in a cookie, and leads back to the page.
import { matchLanguage } from '../../shared/locales/languages.js';
import { LANGUAGE_COOKIE } from '../http/language.js';
import { queryOf, type App } from '../http/request.js';
import { LANGUAGE_PATH } from '../pages/language-switch.js';
import { DAY, SECOND } from '../support/time.js';

const COOKIE_SECONDS = (365 * DAY) / SECOND;

/** A relative redirect that cannot leave the service's base, whatever `address` holds. */
function redirectTo(address: string): string {
  const base = 'http://service.invalid/base/';
  const href = URL.parse(`./${address}`, base)?.href ?? '';
  return `./${href.startsWith(base) ? href.slice(base.length) : ''}`;
}

export function languageRoutes(app: App): void {
  app.get(`/${LANGUAGE_PATH}`, (request, reply) => {
    const query = queryOf(request);
    const language = matchLanguage(query.get('to'));
    // Without a Path, the cookie holds for this route's folder as the browser sees it: the base, behind any proxy.
    const cookie = `${LANGUAGE_COOKIE}=${language ?? ''}; Max-Age=${language ? COOKIE_SECONDS : 0}; SameSite=Lax; HttpOnly`;
    return reply
      .header('set-cookie', cookie)
      .header('cache-control', 'no-store')
      .redirect(redirectTo(query.get('back') ?? ''), 303);
  });
}
