import { MAX_SEARCH_LENGTH } from '../transfers/labels.js';
import { html, type Html } from './html.js';
import type { Page } from './layout.js';
import { tokenField } from './token-field.js';

export function searchForm(label: string): Html {
  return html`<form id="search" class="toolbar" role="search">
    <input type="search" name="q" maxlength="${MAX_SEARCH_LENGTH}" aria-label="${label}" placeholder="${label}" />
  </form>`;
}

/** How the service knows the visitor: by a secret in the browser, by a token, or through the host application. */
export type Recognition = 'browser' | 'token' | 'host';

/** A frame for the page's script, which alone has the owner's secret or token. */
export function myFilesPage(recognition: Recognition): Page {
  return {
    title: 'My files',
    current: 'myFiles',
    scripts: ['pages/my-files.js'],
    body: (_root, t) => html`
      <h1>My files</h1>
      <p class="quiet lead">
        ${
          recognition === 'browser'
            ? "What you sent from this site in this browser. Clearing the browser's data empties the list, and the links keep working."
            : 'What you sent, from any browser.'
        }
      </p>
      <noscript><p class="note">This page needs JavaScript.</p></noscript>
      ${
        recognition === 'token' &&
        html`<form id="sign-in" class="card fields needs-script" method="post">
          ${tokenField(t, 'token')}
          <div><button class="button">Show my files</button></div>
        </form>`
      }
      <section id="transfers" class="card" aria-label="Transfers" hidden>
        ${searchForm('Search names and fields')}
      </section>
    `,
  };
}
