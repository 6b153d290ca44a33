import type { Texts } from '../../shared/locales/texts.js';
import type { Account } from './account.js';
import { html, type Html } from './html.js';
import { emblem } from './icons.js';
import { PAGE_PATHS, type Page } from './layout.js';
import { searchForm } from './search-form.js';

/** How this visitor can get in. */
interface Entrance {
  account: Account | undefined;
  /** Where there is an admin group, for a visitor who is not signed in. */
  signInUrl: string | undefined;
  takesToken: boolean;
  listsUsers: boolean;
  listsRequests: boolean;
  listsFindings: boolean;
}

function tokenForm({ signInUrl }: Entrance, t: Texts): Html {
  return html`<form id="sign-in" class="fields needs-script" method="post">
    <label>
      ${t.say('admin.token')}
      <input type="password" name="token" required ${!signInUrl && 'autofocus'} autocomplete="current-password" />
    </label>
    <p id="refusal" class="problem" role="alert"></p>
    <button class="button ${signInUrl && 'plain'}">${t.say(signInUrl ? 'admin.useToken' : 'admin.signIn')}</button>
  </form>`;
}

function section(id: string, title: string, tools?: Html): Html {
  return html`<section id="${id}" class="card" aria-labelledby="${id}-title">
    <h2 id="${id}-title">${title}</h2>
    ${tools}
  </section>`;
}

function orderChoice(t: Texts): Html {
  return html`<select name="order" aria-label="${t.say('admin.order')}">
    <option value="newest">${t.say('admin.newest')}</option>
    <option value="largest">${t.say('admin.largest')}</option>
  </select>`;
}

/** The page holds nothing secret: its script fills it from the admin API. */
export function adminPage(entrance: Entrance): Page {
  const { account, signInUrl, takesToken, listsUsers, listsRequests, listsFindings } = entrance;
  const isAdmin = account?.isAdmin ?? false;
  return {
    account,
    current: 'admin',
    title: (t) => t.say('admin.title'),
    scripts: ['pages/admin.js'],
    styles: ['pages/admin.css'],
    texts: ['admin', 'myRequests'],
    body: (root, t) => html`
      <section id="gate" class="card message" ${isAdmin && 'data-admin'}>
        ${emblem('lock')}
        <h1>${t.say('admin.title')}</h1>
        <noscript><p>${t.say('site.needsScript')}</p></noscript>
        ${account && !isAdmin && !takesToken && html`<p>${t.say('errors.forbidden_not_admin')}</p>`}
        ${signInUrl && html`<a class="button" href="${signInUrl}">${t.say('admin.signIn')}</a>`}
        ${takesToken && !isAdmin ? tokenForm(entrance, t) : html`<p id="refusal" class="problem" role="alert"></p>`}
      </section>
      <div id="board" class="stack" hidden>
        <div class="heading">
          <h1>${t.say('admin.title')}</h1>
          <div class="buttons">
            <a class="button plain" href="${root}${PAGE_PATHS.embed}">${t.say('admin.embed')}</a>
            <button id="refresh" class="button plain">${t.say('admin.refresh')}</button>
            <button id="sign-out" class="button plain" ${isAdmin && 'hidden'}>${t.say('admin.signOut')}</button>
          </div>
        </div>
        <dl id="overview" class="figures"></dl>
        ${section('owners', t.say('admin.owners'))}
        <p id="owner-filter" class="note" hidden>
          <span></span> <button class="button plain">${t.say('admin.allOwners')}</button>
        </p>
        ${section('transfers', t.say('admin.transfers'), searchForm(t.say('admin.search'), t.say('admin.transfers'), orderChoice(t)))}
        ${listsRequests && section('requests', t.say('myRequests.heading'), searchForm(t.say('admin.search'), t.say('myRequests.heading')))}
        ${listsFindings && section('findings', t.say('admin.findings'))}
        ${listsUsers && section('users', t.say('admin.users'), searchForm(t.say('admin.searchUsers')))}
        ${section('uploads', t.say('admin.uploads'))} ${section('notices', t.say('admin.notices'))}
        ${section('errors', t.say('admin.errors'))} ${section('formOwners', t.say('admin.formOwners'))}
      </div>
    `,
  };
}
