import { translatedLabel } from '../../shared/labels.js';
import { countOfFiles } from '../../shared/encrypted.js';
import type { TransferRow } from '../db/tables.js';
import { html } from './html.js';
import { emblem } from './icons.js';
import type { Page } from './layout.js';

export function deletePage({ label, fileCount, size, passwordHash, encrypted }: TransferRow): Page {
  return {
    title: (t) => t.say('site.deleteFiles'),
    body: (_root, t) => html`
      <form class="card message" method="post">
        ${emblem('bin')}
        <h1>${t.say('site.deleteFiles')}</h1>
        <p class="note">
          ${
            passwordHash === null &&
            html`<strong><bdi>${translatedLabel(t, { label, fileCount })}</bdi></strong
              ><br />`
          }
          ${t.say('site.files', { count: countOfFiles(fileCount, encrypted) })} · <bdi>${t.size(size)}</bdi>
        </p>
        <p class="quiet">${t.say('site.deleteWarning')}</p>
        <button class="button danger">${t.say('site.delete')}</button>
      </form>
    `,
  };
}

export function deletedPage(): Page {
  return {
    title: (t) => t.say('site.deleted'),
    body: (root, t, { hasPages }) => html`
      <section class="card message">
        ${emblem('tick')}
        <h1>${t.say('site.deleted')}</h1>
        <p>${t.say('site.deletedFiles')}</p>
        ${hasPages && html`<a class="button" href="${root}">${t.say('site.sendFiles')}</a>`}
      </section>
    `,
  };
}
