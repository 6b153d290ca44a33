import { html } from './html.js';
import type { Page } from './layout.js';
import { searchForm } from './search-form.js';
import { tokenField } from './token-field.js';

/** How the service knows the visitor: by a secret in the browser, by a token, or through the host application. */
export type Recognition = 'browser' | 'token' | 'host';

/** The page's script fills in the list, since only the browser has the owner's secret or token. */
export function myFilesPage(recognition: Recognition): Page {
  return {
    title: (t) => t.say('site.myFiles'),
    current: 'myFiles',
    scripts: ['pages/my-files.js'],
    styles: ['pages/my-files.css'],
    texts: ['myFiles'],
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
      <section id="transfers" class="card" aria-label="${t.say('myFiles.transfers')}" hidden>
        ${searchForm(t.say('myFiles.search'))}
      </section>
    `,
  };
}
