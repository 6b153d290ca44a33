import { html, type Html } from './html.js';

/** The search box of a `PagedList`, which also sends the values of the controls in `more`. */
export function searchForm(label: string, name = label, ...more: Html[]): Html {
  return html`<form class="toolbar" role="search" aria-label="${name}">
    <input type="search" name="q" aria-label="${label}" placeholder="${label}" />
    ${more}
  </form>`;
}
