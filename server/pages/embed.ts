import { html } from './html.js';
import type { Page } from './layout.js';
import { phrase } from './phrase.js';

/** For people who build sites. Only the admin page and the manual lead here. */
export function embedPage(baseUrl: string): Page {
  const snippet = `<script type="module" src="${baseUrl}/softdrop.js"></script>\n<soft-drop></soft-drop>`;
  const setting = html`<code dir="ltr">SOFTDROP_ALLOWED_ORIGINS</code>`;
  return {
    title: (t) => t.say('admin.embed'),
    scripts: ['pages/embed.js'],
    body: (_root, t) => html`
      <section class="card narrow">
        <h1>${t.say('admin.embed')}</h1>
        <p class="quiet">${t.say('admin.embedIntro')}</p>
        <pre dir="ltr"><code id="snippet">${snippet}</code></pre>
        <button id="copy-snippet" class="button needs-script">${t.say('admin.copySnippet')}</button>
        <p class="quiet small aside">${phrase(t, 'admin.embedOrigins', { setting })}</p>
      </section>
    `,
  };
}
