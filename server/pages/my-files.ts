import type { Texts } from '../../shared/locales/texts.js';
import { html, type Html } from './html.js';
import type { Page } from './layout.js';
import { searchForm } from './search-form.js';
import { tokenField } from './token-field.js';

/** How the service knows the visitor: by a secret in the browser, by a token, through the host, or by a sign-in. */
export type Recognition = 'browser' | 'token' | 'host' | 'sign-in';

function keysSection(t: Texts): Html {
  return html`<section id="keys" class="card needs-script" aria-labelledby="keys-title">
    <div class="heading">
      <h2 id="keys-title">${t.say('account.keys')}</h2>
      <button id="add-key" class="button plain" disabled>${t.say('account.newKey')}</button>
    </div>
    <p class="quiet small">${t.say('account.keysLead')}</p>
    <div id="new-key" class="note" role="status"></div>
  </section>`;
}

/** `email` is what a new request's notices go to, unless the owner says otherwise. */
function requestsSection(t: Texts, recognition: Recognition, email: string | null | undefined): Html {
  return html`<section id="requests" class="card" aria-labelledby="requests-title" data-email="${email}" hidden>
    <div class="heading">
      <h2 id="requests-title">${t.say('myRequests.heading')}</h2>
      <button id="new-request" class="button plain">${t.say('myRequests.create')}</button>
    </div>
    ${recognition === 'browser' && html`<p class="quiet small warning">${t.say('myRequests.onlyThisBrowser')}</p>`}
  </section>`;
}

/** The page's script fills in the list, since only the browser has the owner's secret or token. */
export function myFilesPage(recognition: Recognition, requests: false | { email?: string | null }): Page {
  return {
    title: (t) => t.say('site.myFiles'),
    current: 'myFiles',
    scripts: ['pages/my-files.js'],
    styles: ['pages/my-files.css'],
    texts: ['download', 'encryption', 'myFiles', 'myRequests', 'account'],
    body: (_root, t) => html`
      <h1>${t.say('site.myFiles')}</h1>
      <p class="quiet lead">${t.say(recognition === 'browser' ? 'myFiles.leadBrowser' : 'myFiles.leadSignedIn')}</p>
      <noscript><p class="note">${t.say('site.needsScript')}</p></noscript>
      ${
        recognition === 'token' &&
        html`<form id="sign-in" class="card fields needs-script" method="post">
          ${tokenField(t, 'token')}
          <div><button class="button">${t.say('myFiles.showMyFiles')}</button></div>
        </form>`
      }
      ${requests && requestsSection(t, recognition, requests.email)}
      <section id="transfers" class="card" aria-label="${t.say('myFiles.transfers')}" hidden>
        ${searchForm(t.say('myFiles.search'))}
      </section>
      ${recognition === 'sign-in' && keysSection(t)}
    `,
  };
}
