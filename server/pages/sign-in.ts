import type { Problem } from '../../shared/errors.js';
import { explain } from '../../shared/locales/explain.js';
import { SIGN_IN_PATHS } from './account.js';
import { html } from './html.js';
import { emblem } from './icons.js';
import { PAGE_PATHS, type Page } from './layout.js';

/** Where a visitor may be led after signing in. `done` is for a second tab, while the first waits with an upload. */
export const DESTINATIONS = {
  home: PAGE_PATHS.home,
  myFiles: PAGE_PATHS.myFiles,
  admin: PAGE_PATHS.admin,
  done: SIGN_IN_PATHS.done,
};

export type Destination = keyof typeof DESTINATIONS;

export function destinationOf(name: string | null | undefined): Destination {
  return Object.hasOwn(DESTINATIONS, name ?? '') ? (name as Destination) : 'home';
}

/** Absolute, since the cookies must be set on the host to which the provider sends the visitor back. */
export function signInUrl(baseUrl: string, back: Destination): string {
  return `${baseUrl}/${SIGN_IN_PATHS.begin}?back=${back}`;
}

/** Stands in for a page that needs a signed-in visitor. `problem` is why the last try failed. */
export function signInPage(baseUrl: string, back: Destination, problem?: Problem): Page {
  return {
    title: (t) => t.say('account.signIn'),
    current: back === 'done' ? undefined : back,
    body: (_root, t) => html`
      <section class="card message">
        ${emblem(problem ? 'alert' : 'lock')}
        <h1>${t.say(problem ? 'account.notSignedIn' : 'account.signInHeading')}</h1>
        <p>${problem ? explain(t, problem) : t.say('account.signInLead')}</p>
        <a class="button" href="${signInUrl(baseUrl, back)}">${t.say('account.signIn')}</a>
      </section>
    `,
  };
}

export const SIGNED_IN_PAGE: Page = {
  title: (t) => t.say('account.signedIn'),
  body: (_root, t) => html`
    <section class="card message">
      ${emblem('tick')}
      <h1>${t.say('account.signedIn')}</h1>
      <p>${t.say('account.closeTab')}</p>
    </section>
  `,
};
