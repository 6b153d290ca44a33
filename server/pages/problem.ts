import type { ErrorCode, Problem } from '../../shared/errors.js';
import { html } from './html.js';
import { emblem, type IconName } from './icons.js';
import { PAGE_PATHS, type Page } from './layout.js';

const EMBLEMS: Partial<Record<ErrorCode, IconName>> = {
  link_ended: 'clock',
  rate_limited: 'clock',
  private_transfer: 'lock',
  inside_only: 'lock',
};

export function problemPage({ title, detail, status, code }: Problem): Page {
  return {
    title,
    framable: true,
    body: (root) => html`
      <section class="card message">
        ${emblem(EMBLEMS[code] ?? 'alert')}
        <h1>${title}</h1>
        <p>${detail}</p>
        ${code === 'private_transfer' && html`<p>If they are yours, find them in <a href="${root}${PAGE_PATHS.myFiles}">My files</a>.</p>`}
        <p class="quiet small">Error ${status}, <code>${code}</code></p>
      </section>
    `,
  };
}
