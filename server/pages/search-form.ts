import { MAX_SEARCH_LENGTH } from '../transfers/labels.js';
import { html, type Html } from './html.js';

/** The search box of a `PagedList`. */
export function searchForm(label: string): Html {
  return html`<form id="search" class="toolbar" role="search">
    <input type="search" name="q" maxlength="${MAX_SEARCH_LENGTH}" aria-label="${label}" placeholder="${label}" />
  </form>`;
}
