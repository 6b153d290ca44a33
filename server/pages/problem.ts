import type { Problem } from '../../shared/errors.js';
import { html } from './html.js';
import type { Page } from './layout.js';

export function problemPage({ title, detail, status, code }: Problem): Page {
  return {
    title,
    framable: true,
    body: () => html`
      <section class="card">
        <h1>${title}</h1>
        <p>${detail}</p>
        <p class="quiet">Error ${status}, <code>${code}</code></p>
      </section>
    `,
  };
}
