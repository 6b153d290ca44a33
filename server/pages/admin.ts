import { html, type Html } from './html.js';
import { emblem } from './icons.js';
import type { Page } from './layout.js';
import { searchForm } from './my-files.js';

function section(id: string, title: string, tools?: Html): Html {
  return html`<section id="${id}" class="card" aria-labelledby="${id}-title">
    <h2 id="${id}-title">${title}</h2>
    ${tools}
  </section>`;
}

/** A frame that holds nothing secret: the page's script fills it from the admin API. */
export function adminPage(): Page {
  return {
    title: 'Admin',
    scripts: ['pages/admin.js'],
    body: () => html`
      <section id="gate" class="card message">
        ${emblem('lock')}
        <h1>Admin</h1>
        <noscript><p>This page needs JavaScript.</p></noscript>
        <form id="sign-in" class="fields needs-script" method="post">
          <label
            >Admin token <input type="password" name="token" required autofocus autocomplete="current-password"
          /></label>
          <p id="refusal" class="problem" role="alert"></p>
          <button class="button">Sign in</button>
        </form>
      </section>
      <div id="board" class="stack" hidden>
        <div class="heading">
          <h1>Admin</h1>
          <div class="buttons">
            <button id="refresh" class="button plain">Refresh</button>
            <button id="sign-out" class="button plain">Sign out</button>
          </div>
        </div>
        <dl id="overview" class="figures"></dl>
        ${section('transfers', 'Transfers', searchForm('Search, or paste a link'))}
        ${section('uploads', 'Uploads in progress')} ${section('notices', 'Failed mails and webhooks')}
        ${section('errors', 'Recent errors')} ${section('formOwners', 'Form owners')}
      </div>
    `,
  };
}
