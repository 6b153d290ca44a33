import type { Texts } from '../../shared/locales/texts.js';
import type { Receipt } from '../../shared/wire.js';
import { FILES_PER_PAGE } from '../transfers/download/listing.js';
import { html, type Html } from './html.js';

/** The names and sizes of the first files that a sender or a guest has sent, and how many more there are. */
export function receivedFiles(t: Texts, files: Receipt['files']): Html {
  const unlisted = files.length - FILES_PER_PAGE;
  const rows = files
    .slice(0, FILES_PER_PAGE)
    .map((file) => html`<li><bdi class="name">${file.path}</bdi> <bdi class="quiet">${t.size(file.size)}</bdi></li>`);
  return html`<ul class="files">
    ${rows} ${unlisted > 0 && html`<li class="quiet">${t.say('home.moreFiles', { count: unlisted })}</li>`}
  </ul>`;
}
