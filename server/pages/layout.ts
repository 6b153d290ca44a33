import { formatTime } from '../support/time.js';
import { html, type Html } from './html.js';

/** Where the service's own pages live, below its base. */
export const PAGE_PATHS = { home: '', myFiles: 'my-files', admin: 'admin' } as const;

export interface Page {
  title: string;
  /** `root` leads from the page to the service's base, and ends in a slash. */
  body: (root: string) => Html;
  /** Modules to load, as paths below the base. */
  scripts?: string[];
  /** Whether other sites may show it in a frame, as forms that post into one do. */
  framable?: boolean;
  /** The entry of the menu that this page is. */
  current?: keyof typeof PAGE_PATHS;
}

const ICON = `data:image/svg+xml,${encodeURIComponent(
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24"><path fill="#3b6fee" d="M12 1c5 6 8 9.5 8 14a8 8 0 0 1-16 0c0-4.5 3-8 8-14z"/></svg>',
)}`;

const MENU = [
  ['home', 'Send'],
  ['myFiles', 'My files'],
] as const;

/** In UTC, until the page's script puts it in the visitor's own zone. */
export function timeTag(time: number): Html {
  return html`<time datetime="${new Date(time).toISOString()}">${formatTime(time)}</time>`;
}

export function renderPage({ title, body, scripts = [], current }: Page, root: string): string {
  const menu = MENU.map(
    ([page, name]) =>
      html`<a href="${root}${PAGE_PATHS[page]}" target="_top" aria-current="${page === current ? 'page' : 'false'}"
        >${name}</a
      >`,
  );
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title} · Softdrop</title>
        <link rel="icon" href="${ICON}" />
        <link rel="stylesheet" href="${root}pages/site.css" />
        ${['pages/every-page.js', ...scripts].map((path) => html`<script type="module" src="${root}${path}"></script>`)}
      </head>
      <body>
        <header>
          <a class="brand" href="${root}" target="_top"><img src="${ICON}" alt="" width="24" height="24" />Softdrop</a>
          <nav aria-label="Site">${menu}</nav>
        </header>
        <main>${body(root)}</main>
      </body>
    </html>`.markup;
}
