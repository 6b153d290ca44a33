import { count } from '../../shared/count.js';
import { formatSize } from '../../shared/sizes.js';
import type { MailReport, Transfer } from '../../shared/wire.js';
import { FILES_PER_PAGE } from '../transfers/download/listing.js';
import { html, type Html } from './html.js';
import { timeTag, type Page } from './layout.js';

function mailNote({ queued, problem }: MailReport): Html {
  return html`${queued.length > 0 && html`<p>A mail with the link is on its way to ${queued.join(', ')}.</p>`}
  ${problem && html`<p class="problem" role="alert">${problem}</p>`}`;
}

/** What a form's sender sees. The link is its first address, since scripts pick it out of the page. */
export function resultPage({ url, pageUrl, deleteUrl, expiresAt, size, files, mail }: Transfer): Page {
  const title = files.length === 1 ? 'Your file was received' : 'Your files were received';
  const unlisted = files.length - FILES_PER_PAGE;
  const rows = files
    .slice(0, FILES_PER_PAGE)
    .map(
      (file) => html`<li><bdi class="name">${file.path}</bdi> <span class="quiet">${formatSize(file.size)}</span></li>`,
    );
  return {
    title,
    framable: true,
    body: () => html`
      <section class="card">
        <h1>${title}</h1>
        <p>Copy this link, and pass it on:</p>
        <p><a href="${url}">${url}</a></p>
        <p class="quiet">
          ${count(files.length, 'file')}, ${formatSize(size)}. Available until ${timeTag(Date.parse(expiresAt))}.
        </p>
        ${mail && mailNote(mail)}
        <ul class="files">
          ${rows} ${unlisted > 0 && html`<li class="quiet">and ${count(unlisted, 'more file')}</li>`}
        </ul>
        <div class="actions">
          <a href="${pageUrl}" target="_top">Open the download page</a>
          <a href="${deleteUrl}" target="_top">Delete…</a>
        </div>
      </section>
    `,
  };
}
