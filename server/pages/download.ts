import { MiB } from '../../shared/chunks.js';
import { formatSize } from '../../shared/sizes.js';
import type { TransferRow } from '../db/tables.js';
import { mediaTypeOf } from '../files/sender.js';
import type { Entry } from '../transfers/contents.js';
import { LINK_PATHS } from '../transfers/view.js';
import { html, type Html } from './html.js';
import { timeTag, type Page } from './layout.js';

export const FILES_PER_PAGE = 200;
const MAX_PREVIEW_SIZE = 20 * MiB;

export interface Listing {
  entries: Entry[];
  /** Of this page, counted from 1. */
  number: number;
  pageCount: number;
}

/** Images that cannot hold a script, which rules out SVG. */
export function isPreviewable(mediaType: string): boolean {
  return /^image\/(png|jpeg|gif|webp|avif|bmp)$/.test(mediaType);
}

export function count(amount: number, noun: string): string {
  return `${amount.toLocaleString('en')} ${noun}${amount === 1 ? '' : 's'}`;
}

export function linkOf({ token }: TransferRow, root: string): string {
  return `${root}${LINK_PATHS.download}/${token}`;
}

export function lifeOf({ expiresAt, maxDownloads, downloads }: TransferRow): Html {
  return html`Available until
  ${timeTag(expiresAt)}${maxDownloads !== null && `, for ${count(maxDownloads - downloads, 'more download')}`}.`;
}

function row({ path, size }: Entry, link: string | undefined): Html {
  const showsImage = link && isPreviewable(mediaTypeOf(path)) && size <= MAX_PREVIEW_SIZE;
  return html`<li>
    ${showsImage && html`<img src="${link}&amp;preview=y" alt="" loading="lazy" width="56" height="56" />`}
    <bdi class="name">${path}</bdi>
    <span class="quiet">${formatSize(size)}</span>
    ${link && html`<a href="${link}" aria-label="Download ${path}">Download</a>`}
  </li>`;
}

function pager({ number, pageCount }: Listing): Html {
  return html`<nav class="pager" aria-label="Pages of files">
    ${number > 1 && html`<a href="?page=${number - 1}" rel="prev">Previous</a>`}
    <span class="quiet">Page ${number} of ${pageCount}</span>
    ${number < pageCount && html`<a href="?page=${number + 1}" rel="next">Next</a>`}
  </nav>`;
}

/** `plain` makes the main button give the files without README.TXT and metadata.xml. */
export function downloadPage(transfer: TransferRow, plain: boolean, listing: Listing): Page {
  const limited = transfer.maxDownloads !== null;
  const first = (listing.number - 1) * FILES_PER_PAGE;
  const action = transfer.fileCount === 1 ? 'Download' : 'Download all';
  return {
    title: transfer.label,
    body(root) {
      const link = linkOf(transfer, root);
      const main = plain ? `${link}?simple=y` : link;
      // Crawlers and chat previews follow links but post no forms.
      const button = limited
        ? html`<form method="post" action="${main}"><button class="button">${action}</button></form>`
        : html`<a class="button" href="${main}">${action}</a>`;
      return html`
        <section class="card">
          <h1><bdi>${transfer.label}</bdi></h1>
          <p class="quiet">${count(transfer.fileCount, 'file')}, ${formatSize(transfer.size)}. ${lifeOf(transfer)}</p>
          <div class="actions">
            ${button}${plain && !limited && html`<a href="${link}">As a zip, with the details</a>`}
          </div>
          <ul class="files">
            ${listing.entries.map((entry, index) => row(entry, limited ? undefined : `${link}?file=${first + index}`))}
          </ul>
          ${listing.pageCount > 1 && pager(listing)}
        </section>
      `;
    },
  };
}
