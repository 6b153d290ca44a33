import { formatTime } from '../support/time.js';
import { html, type Html } from './html.js';

export interface Page {
  title: string;
  /** `root` leads from the page to the service's base, and ends in a slash. */
  body: (root: string) => Html;
  /** Modules to load, as paths below the base. */
  scripts?: string[];
  /** Whether other sites may show it in a frame, as forms that post into one do. */
  framable?: boolean;
}

const ICON = `data:image/svg+xml,${encodeURIComponent(
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24"><path fill="#2563eb" d="M12 1c5 6 8 9.5 8 14a8 8 0 0 1-16 0c0-4.5 3-8 8-14z"/></svg>',
)}`;

export function timeTag(time: number): Html {
  return html`<time datetime="${new Date(time).toISOString()}">${formatTime(time)}</time>`;
}

export function renderPage({ title, body, scripts = [] }: Page, root: string): string {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title} · Softdrop</title>
        <link rel="icon" href="${ICON}" />
        <link rel="stylesheet" href="${root}pages/site.css" />
        ${scripts.map((path) => html`<script type="module" src="${root}${path}"></script>`)}
      </head>
      <body>
        <header>
          <a class="brand" href="${root}"><img src="${ICON}" alt="" width="24" height="24" />Softdrop</a>
        </header>
        <main>${body(root)}</main>
      </body>
    </html>`.markup;
}
