import type { ViewKind } from '../../transfers/download/viewable.js';
import { html, type Html } from '../html.js';

const OUTLINES = {
  file: 'M6 3h8l5 5v13H6zm8 0v5h5',
  folder: 'M3 5h6l2 3h10v11H3z',
  image: 'M3 5h18v14H3zm0 11 5-5 5 5 3-3 5 5M15.5 9v.1',
  svg: 'M3 5h18v14H3zm4 10c2-8 8 2 10-6',
  video: 'M3 5h18v14H3zm7 4v6l5-3z',
  audio: 'M9 18V6l10-2v12M9 18a2.5 2.5 0 1 1 0-.1M19 16a2.5 2.5 0 1 1 0-.1',
  pdf: 'M6 3h8l5 5v13H6zm8 0v5h5M9 13h7v4H9z',
  text: 'M6 3h8l5 5v13H6zm8 0v5h5M9 13h7m-7 4h7',
  search: 'M11 4a6.5 6.5 0 1 0 0 13 6.5 6.5 0 0 0 0-13zm5 11.5 4.5 4.5',
  back: 'm15 5-7 7 7 7',
  forward: 'm9 5 7 7-7 7',
  close: 'M6 6l12 12M18 6 6 18',
} satisfies Record<ViewKind, string> & Record<string, string>;

/** The icons that only the recipient's page uses. */
export function pageIcon(name: keyof typeof OUTLINES): Html {
  return html`<svg class="icon icon-${name}" viewBox="0 0 24 24" aria-hidden="true">
    <path d="${OUTLINES[name]}" />
  </svg>`;
}
