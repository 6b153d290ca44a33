// The signed-in visitor in the site's header, and the pages around signing in.
import type { Texts } from '../../shared/locales/texts.js';
import { html, type Html } from './html.js';
import { icon } from './icons.js';

/** Below the service's base. */
export const SIGN_IN_PATHS = { begin: 'sign-in', callback: 'sign-in/callback', done: 'signed-in', end: 'sign-out' };

export interface Account {
  /** Keeps apart what the pages store for people who share a browser. */
  id: string;
  name: string;
  email: string | null;
  isAdmin: boolean;
  /** False behind a proxy, whose session the service cannot end. */
  canSignOut: boolean;
}

/** With a notice that scripts show when the session has ended. */
export function accountMenu(root: string, t: Texts, { id, name, email, canSignOut }: Account): Html {
  return html`<details id="account" class="account" data-id="${id}">
      <summary aria-label="${t.say('account.signedInAs', { name })}">${icon('person')}<bdi>${name}</bdi></summary>
      <form method="post" action="${root}${SIGN_IN_PATHS.end}">
        <p>
          <b><bdi>${name}</bdi></b>
          ${email !== null && email !== name && html`<bdi class="quiet small">${email}</bdi>`}
        </p>
        ${canSignOut && html`<button>${t.say('account.signOut')}</button>`}
      </form>
    </details>
    <p id="signed-out" class="note signed-out" role="alert" hidden>
      <span>${t.say('errors.owner_required_sign_in')}</span>
      <a class="button" href="${root}${SIGN_IN_PATHS.begin}?back=done" target="_blank">${t.say('account.signIn')}</a>
    </p>`;
}
