import { html, type Html } from './html.js';

const OUTLINES = {
  download: 'M12 4v11m-5-4 5 5 5-5M5 20h14',
  file: 'M6 3h8l5 5v13H6zm8 0v5h5',
  lock: 'M5 11h14v10H5zm3 0V7a4 4 0 0 1 8 0v4m-4 4v2',
  bin: 'M4 7h16M9 7V4h6v3M6 7l1 14h10l1-14M10 11v6m4-6v6',
  person: 'M12 4a4 4 0 1 0 0 8 4 4 0 0 0 0-8zM4.5 20a7.5 5.5 0 0 1 15 0',
  tick: 'm5 13 4 4L19 7',
  clock: 'M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18zm0 4v5l3 2',
  alert: 'M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18zm0 5v5m0 3v.1',
};

export type IconName = keyof typeof OUTLINES;

export function icon(name: IconName): Html {
  return html`<svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d="${OUTLINES[name]}" /></svg>`;
}

/** The large one above the heading of a page that says one thing. */
export function emblem(name: IconName): Html {
  return html`<div class="emblem">${icon(name)}</div>`;
}
