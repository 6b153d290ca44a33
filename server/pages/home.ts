import { formatSize } from '../../shared/sizes.js';
import type { Settings } from '../settings/declarations.js';
import { count } from './download.js';
import { html } from './html.js';
import type { Page } from './layout.js';

export function homePage({ maxFileSize, keepDays }: Settings, baseUrl: string): Page {
  const snippet = `<script type="module" src="${baseUrl}/softdrop.js"></script>\n<soft-drop></soft-drop>`;
  return {
    title: 'Send files',
    scripts: ['softdrop.js'],
    body: (root) => html`
      <h1>Send files, get a link</h1>
      <p class="quiet">Up to ${formatSize(maxFileSize)} each, kept for ${count(keepDays, 'day')}.</p>
      <soft-drop>
        <form class="card" method="post" action="${root}perl/soft/ul.pl" enctype="multipart/form-data">
          <label>Files <input type="file" name="_soft_filename" multiple required /></label>
          <div class="actions"><button class="button">Upload</button></div>
        </form>
      </soft-drop>
      <h2>Put it on your own page</h2>
      <pre tabindex="0"><code>${snippet}</code></pre>
    `,
  };
}
