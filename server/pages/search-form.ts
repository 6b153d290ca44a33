import { MAX_SEARCH_LENGTH } from '../transfers/labels.js';
import { html, type Html } from './html.js';

/** The search box of a `PagedList`. */
export function searchForm(label: string): Html {
  return html`<form class="toolbar" role="search" aria-label="${label}">
    <input type="search" name="q" maxlength="${MAX_SEARCH_LENGTH}" aria-label="${label}" placeholder="${label}" />
  </form>`;
}
