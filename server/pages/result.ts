// What the sender of a posted form sees.
import { explainMailProblem } from '../../shared/locales/explain.js';
import type { Texts } from '../../shared/locales/texts.js';
import { describeAccess, type Access } from '../../shared/send-form.js';
import type { MailReport, Transfer } from '../../shared/wire.js';
import { html, type Html } from './html.js';
import { PAGE_PATHS, timeTag, type Page } from './layout.js';
import { phrase } from './phrase.js';
import { receivedFiles } from './received-files.js';

function mailNote(t: Texts, mail: MailReport): Html {
  const { queued } = mail;
  const problem = explainMailProblem(t, mail);
  return html`${queued.length > 0 && html`<p>${t.say('home.mailed', { addresses: t.list(queued) })}</p>`}
  ${problem && html`<p class="problem" role="alert">${problem}</p>`}`;
}

function contents(t: Texts, { expiresAt, permanent, size, files, mail }: Transfer): Html {
  const facts = {
    files: t.say('site.files', { count: files.length }),
    size: t.size(size),
    date: timeTag(Date.parse(expiresAt), t),
  };
  const summary = permanent
    ? html`${facts.files} · <bdi>${facts.size}</bdi> · ${t.say('site.permanent')}`
    : phrase(t, 'home.summary', facts);
  return html`<p class="quiet">${summary}</p>
    ${mail && mailNote(t, mail)} ${receivedFiles(t, files)}`;
}

/** The answer to a SOFT form. The link is its first address, since scripts pick it out of the page. */
export function resultPage(transfer: Transfer): Page {
  const { url, pageUrl, deleteUrl, files } = transfer;
  const title = (t: Texts): string => t.say(files.length === 1 ? 'home.fileReceived' : 'home.filesReceived');
  return {
    title,
    framable: true,
    body: (_root, t) => html`
      <section class="card">
        <h1>${title(t)}</h1>
        <p>${t.say('home.passItOn')}</p>
        <p><a href="${url}" dir="ltr">${url}</a></p>
        ${contents(t, transfer)}
        <div class="actions">
          <a href="${pageUrl}" target="_top">${t.say('home.openPage')}</a>
          <a href="${deleteUrl}" target="_top">${t.say('site.delete')}…</a>
        </div>
      </section>
    `,
  };
}

/** The answer to the home page's form without JavaScript. */
export function sentPage(transfer: Transfer, access: Access): Page {
  const { pageUrl, deleteUrl } = transfer;
  return {
    title: (t) => t.say('home.ready'),
    styles: ['pages/home.css'],
    body: (root, t) => html`
      <section class="card sending alone">
        <h1>${t.say('home.ready')}</h1>
        <p class="link-row"><a data-link href="${pageUrl}" dir="ltr">${pageUrl}</a></p>
        <ul class="access">
          ${describeAccess(t, access).map((text) => html`<li>${text}</li>`)}
        </ul>
        ${contents(t, transfer)}
        <div class="buttons">
          <a class="button plain" href="${root}${PAGE_PATHS.home}">${t.say('home.sendMore')}</a>
          <a class="button plain danger" href="${deleteUrl}">${t.say('site.delete')}…</a>
        </div>
      </section>
    `,
  };
}
